// Edits of ELF programs that need room, judged by running them.
import { describe, expect, it } from 'vitest';
import { bench } from './tools.js';

const DYNAMIC = 'sections[name=.dynamic].data';

const PROGRAM = `#include <stdio.h>
static char large[300 << 20];
int main(int count, char **words) {
  char end[5] = "";
  FILE *self = fopen(words[0], "rb");
  large[count] = 1;
  fseek(self, -4, SEEK_END);
  fread(end, 1, 4, self);
  puts(end);
  return large[0];
}`;

const LIBRARY = '#include <stdio.h>\n__attribute__((constructor)) void greet(void) { puts("library"); }';

describe.each(['gcc', 'gcc -no-pie', 'clang -fuse-ld=lld'])(
  'a program from %s with a large .bss',
  (compiler) => {
    function withLibrary(tail = '') {
      const tools = bench({ 'p.c': PROGRAM, 'l.c': LIBRARY });
      tools.sh(
        `mkdir lib; gcc -shared -fPIC l.c -o lib/libl.so; ${compiler} -w p.c -o p; printf '${tail}' >> p`,
      );
      // A payload that moves gets a warning.
      const strict = tail ? [] : ['--strict'];
      tools.patch('p', '--append', `${DYNAMIC}={"tag":"RUNPATH","value":"$ORIGIN/lib"}`, ...strict);
      tools.patch('p', '--append', `${DYNAMIC}={"tag":"NEEDED","value":"libl.so"}`, ...strict);
      return tools;
    }

    it('gains a RUNPATH and a library, runs after strip, and loses the library again', () => {
      const tools = withLibrary();
      expect(tools.read('p').length).toBeLessThan(1e5);
      expect(tools.sh('./p; strip p -o bare; ./bare').match(/library/g)).toHaveLength(2);
      tools.patch('p', '--remove', `${DYNAMIC}[value=libl.so]`);
      expect(tools.sh('./p')).not.toContain('library');
    });

    it('keeps its payload last', () => expect(withLibrary('TAIL').sh('./p')).toBe('library\nTAIL\n'));
  },
);

it('a new order of libraries does not pass for new names, and a static program takes no path', () => {
  const tools = bench({ 'p.c': 'int main(void) { return 0; }' });
  tools.sh('gcc p.c -Wl,--no-as-needed -lm -o p; gcc -static-pie p.c -o alone');
  const swap = ['--set', `${DYNAMIC}[0].value=libc.so.6`, '--set', `${DYNAMIC}[1].value=libm.so.6`];
  expect(tools.refusal('p', ...swap)).toContain('needed already');
  expect(tools.refusal('alone', '--append', `${DYNAMIC}={"tag":"RUNPATH","value":"/a"}`)).toContain(
    'statically',
  );
});
