import { main } from './main.js';

void main(process.argv.slice(2)).then((status) => {
  process.exitCode = status;
  // Left to end by itself, Node waits for V8 to optimise code that will never run again.
  // It must, while a Windows console or a layout's own console.log still has output on its way.
  if (process.getActiveResourcesInfo().every((name) => name === 'TTYWrap')) process.exit();
});
