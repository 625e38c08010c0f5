import { main } from './main.js';
import { commandLine } from './operands.js';

/** Set where the editor runs the program again, as one of its workers. */
declare const IS_WORKER: boolean | undefined;

if (IS_WORKER) void import('./editor/worker.js');
else
  void main(commandLine()).then((status) => {
    process.exitCode = status;
    // Left to end by itself, Node waits for V8 to optimise code that will never run again.
    // It must, while a Windows console or a layout's own console.log still has output on its way.
    if (process.getActiveResourcesInfo().every((name) => name === 'TTYWrap')) process.exit();
  });
