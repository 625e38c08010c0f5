import { basename } from 'node:path';
import { abbreviate } from '../../support/words.js';
import type { Abi } from './abi.js';
import { Includes, type Included } from './includes.js';
import { Macros } from './macros.js';
import { Packing } from './pragmas.js';
import { closerOf, faultAt, spell, tokenize, unquoted, type Token } from './tokens.js';

// From a header and its includes to the tokens that a compiler would parse.

/** What compilers define according to the processor or its options, which an ABI leaves open. */
const OF_PROCESSOR =
  /^__(ARM_ARCH_|ARM_FP|ARM_FEATURE|ARM_NEON|ARM_PCS_VFP|SOFTFP|thumb|AVR_(AT|ARCH|HAVE|XMEGA)|MSP430[A-Z]|riscv_(flen|float|compressed|32e)|mips_(isa|hard|soft)|XTENSA_(WINDOWED|CALL0))/;

/** What compilers define about their types, beyond what is built in. */
const OF_TYPES =
  /^(__(FLT|L?DBL|GCC_ATOMIC_|BIGGEST_ALIGNMENT|SIZEOF_WINT)|(__)?(WINT|SIG_ATOMIC)_M(AX|IN)|__(U?INT|WCHAR|WINT|SIZE|PTRDIFF|LONG|SHRT|SCHAR|CHAR\d)\w*_(MAX|MIN|WIDTH|TYPE)__$)/;

/** The name of a header that may hold a `#pragma pack`, such as `pack_on.h`. */
const PACKING_HEADER =
  /(pack(ed)?[-_]?(on|start|begin|push|struct)|(push|begin|start)[-_]?pack|bpstruct)[^/]*$|[<"/]pack(ed)?\d*\.h/i;

/** Whether a header may define a name. Most that start with two underscores are the compiler's, but not `__BYTE_ORDER`. */
const mayBeOfHeader = (name: string, isValue: boolean): boolean =>
  !name.startsWith('__') ||
  (!/^__(cplusplus|has_|is_)|__$/.test(name) && (isValue || /ENDIAN|BYTE_ORDER/.test(name)));

const DEEPEST_INCLUDE = 200;
/** What `__has_attribute` knows. */
const ATTRIBUTES = /^(__)?(packed|aligned|counted_by|mode|vector_size)(__)?$/;

interface Conditional {
  opener: Token;
  isLive: boolean;
  /** Whether no later branch can be taken. */
  isDone: boolean;
  doubt: string | undefined;
}

interface OpenHeader extends Included {
  next: number;
  conditionals: Conditional[];
}

export class Preprocessor {
  /** The includes that were not found, as they are written. */
  readonly missing: string[] = [];
  private readonly macros = new Macros();
  private readonly packing: Packing;
  private readonly open: OpenHeader[] = [];
  private readonly once = new Set<string>();
  private line: readonly Token[] = [];
  private column = 0;

  constructor(
    abi: Abi,
    private readonly includes: Includes,
    /** Works out the expression of an `#if`. */
    private readonly isTrue: (tokens: Token[]) => boolean,
    /** The macros that the user has defined. */
    private readonly given: readonly string[] = [],
  ) {
    this.packing = new Packing(!!abi.isMicrosoft);
  }

  /** Some tokens with the macros that are defined by now. */
  expand(tokens: Token[]): Token[] {
    return this.macros.expand(tokens);
  }

  run(sources: readonly Included[]): Token[] {
    const tokens: Token[] = [];
    for (const source of sources) {
      this.enter(source);
      const next = this.macros.expanding(() => this.nextText());
      for (let token; (token = next());)
        if (token.text === '_Pragma' || token.text === '__pragma') this.obeyOperator(token, next);
        else {
          const doubt = this.macros.doubt ?? this.doubt;
          const isBrace = token.text === '{' || token.text === '}';
          const { limit: pack, doubt: packDoubt } = this.packing;
          tokens.push(doubt || isBrace ? { ...token, doubt, pack, packDoubt } : token);
          this.macros.doubt = undefined;
        }
    }
    return tokens;
  }

  private get doubt(): string | undefined {
    return this.open.at(-1)?.conditionals.at(-1)?.doubt;
  }

  private enter(source: Included): void {
    if (!this.once.has(source.file)) this.open.push({ ...source, next: 0, conditionals: [] });
  }

  private obeyOperator(operator: Token, next: () => Token | undefined): void {
    const tokens: Token[] = [];
    for (let token; closerOf(tokens, 0) === tokens.length && (token = next());) tokens.push(token);
    const inside = tokens.slice(1, -1);
    const [words = []] =
      inside[0]?.kind === 'quoted' ? tokenize(Buffer.from(unquoted(inside[0])).toString(), '') : [inside];
    this.obeyPragma(words.map((word) => ({ ...word, spot: operator.spot })));
  }

  private obeyPragma(tokens: readonly Token[]): void {
    const [verb, , quoted] = tokens;
    const macro = quoted?.text.slice(1, -1);
    if (verb?.text === 'push_macro') this.macros.save(macro);
    else if (verb?.text === 'pop_macro') this.macros.restore(macro);
    else this.packing.obey(tokens, (each) => this.macros.expand(each));
  }

  /** The next token outside directives, which are obeyed on the way. */
  private nextText(): Token | undefined {
    for (let file; this.column === this.line.length;) {
      if (!(file = this.open.at(-1))) return undefined;
      const line = file.lines[file.next++];
      const innermost = file.conditionals.at(-1);
      if (!line && innermost) throw faultAt(innermost.opener, `#${innermost.opener.text} has no #endif`);
      if (!line) this.open.pop();
      else {
        this.macros.spend(innermost?.isLive === false ? 1 : line.length, line[0]);
        if (line[0].text === '#') this.obey(line.slice(1), file);
        else if (innermost?.isLive !== false) [this.line, this.column] = [line, 0];
      }
    }
    return this.line[this.column++];
  }

  private obey([name, ...tokens]: Token[], file: OpenHeader): void {
    if (!name) return;
    const { text } = name;
    if (/^((el)?if(n?def)?|else|endif)$/.test(text)) return this.branch(name, tokens, file);
    if (file.conditionals.at(-1)?.isLive === false) return;
    if (text === 'define') this.macros.define(tokens, this.doubt);
    else if (text === 'undef') this.macros.undefine(tokens[0]?.text);
    else if (text === 'pragma' && tokens[0]?.text === 'once') this.once.add(file.file);
    else if (text === 'pragma') this.obeyPragma(tokens);
    else if (text === 'error' && !this.doubt) throw faultAt(name, `#error ${abbreviate(spell(tokens), 200)}`);
    else if (text === 'include' || text === 'include_next') {
      if (this.open.length === DEEPEST_INCLUDE)
        throw faultAt(name, `includes nest more than ${DEEPEST_INCLUDE} deep`);
      const spelling = spell(tokens[0]?.kind === 'name' ? this.macros.expand(tokens) : tokens);
      const found = this.includes.find(spelling, file, text !== 'include');
      if (found) return this.enter(found);
      if (!this.missing.includes(spelling)) this.missing.push(spelling);
      if (PACKING_HEADER.test(spelling))
        this.packing.doubt = `${spelling} was not found, and may pack what follows`;
    }
  }

  private branch(directive: Token, tokens: Token[], file: OpenHeader): void {
    const { conditionals } = file;
    const { text } = directive;
    if (text.startsWith('if'))
      conditionals.push({
        opener: directive,
        isLive: false,
        isDone: conditionals.at(-1)?.isLive === false,
        doubt: this.doubt,
      });
    const conditional = conditionals.at(-1);
    if (!conditional) throw faultAt(directive, `#${text} has no #if`);
    // What comes after a branch that was left out may lack something.
    if (!conditional.isLive && !text.startsWith('if')) this.macros.doubt ??= conditional.doubt;
    if (text === 'endif') return void conditionals.pop();
    conditional.isLive =
      !conditional.isDone && (text === 'else' || this.holds(directive, tokens, file, conditional));
    conditional.isDone ||= conditional.isLive;
  }

  private noteGuess({ spot, text }: Token, conditional: Conditional): void {
    if (!this.given.includes(text))
      conditional.doubt ??= `${basename(spot.file)}:${spot.line} tests ${text}, which depends on the processor; define it with -D, or use --cc`;
  }

  /** A name that is not defined counts as 0, though a missing include may define it. */
  private noteUnknown(name: Token, conditional: Conditional, isValue = false): void {
    if (OF_PROCESSOR.test(name.text) || (isValue && OF_TYPES.test(name.text)))
      this.noteGuess(name, conditional);
    if (this.missing.length > 0 && mayBeOfHeader(name.text, isValue))
      conditional.doubt ??= `${basename(name.spot.file)}:${name.spot.line} takes ${name.text} as not defined, but ${this.missing.join(', ')} was not found`;
  }

  private holds(directive: Token, tokens: Token[], file: OpenHeader, conditional: Conditional): boolean {
    const isDefined = (name: Token | undefined): boolean => {
      if (name?.kind !== 'name') throw faultAt(directive, `#${directive.text} needs the name of a macro`);
      const [, verb, defined, value] = file.lines[file.next] ?? [];
      const isGuard = verb?.text === 'define' && defined?.text === name.text && (!value || file.next === 1);
      if (!this.macros.has(name.text) && !isGuard) this.noteUnknown(name, conditional);
      return this.macros.has(name.text) || /^__has_(include|attribute)$/.test(name.text);
    };
    if (directive.text.endsWith('def')) return isDefined(tokens[0]) !== directive.text.endsWith('ndef');

    const answer = (token: Token, isSo: boolean): Token => ({
      ...token,
      kind: 'number',
      text: isSo ? '1' : '0',
    });
    const answerAll = (line: Token[], isLast: boolean): Token[] => {
      const result: Token[] = [];
      for (let i = 0; i < line.length; i++) {
        const token = line[i];
        const isQuestion =
          token.text === 'defined' ||
          token.text.startsWith('__has_include') ||
          (isLast && token.kind === 'name');
        if (!isQuestion) {
          result.push(token);
          continue;
        }
        const inside = line[i + 1]?.text === '(' ? line.slice(i + 2, (i = closerOf(line, i + 1))) : undefined;
        if (token.text === 'defined') result.push(answer(token, isDefined(inside ? inside[0] : line[++i])));
        else if (token.text.startsWith('__has_include'))
          result.push(
            answer(token, !!this.includes.find(spell(inside ?? []), file, token.text.endsWith('next'))),
          );
        else {
          this.noteUnknown(token, conditional, true);
          result.push(
            answer(
              token,
              token.text === 'true' ||
                (token.text === '__has_attribute' && ATTRIBUTES.test(spell(inside ?? []))),
            ),
          );
        }
      }
      return result;
    };
    if (tokens.length === 0) throw faultAt(directive, `#${directive.text} needs an expression`);
    const waiting = this.macros.doubt;
    this.macros.doubt = undefined;
    const asked = answerAll(tokens, false);
    const version = asked.find(({ text }) => text === '__ARM_ARCH' && this.macros.has(text));
    if (version) this.noteGuess(version, conditional);
    const expression = answerAll(this.macros.expand(asked), true);
    conditional.doubt ??= this.macros.doubt;
    this.macros.doubt = waiting;
    return this.isTrue([...expression, { ...directive, kind: 'end', text: '' }]);
  }
}
