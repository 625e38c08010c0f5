import { getOrAdd } from '../../support/maps.js';
import { plural } from '../../support/words.js';
import { closerOf, faultAt, spell, tokenize, type Token } from './tokens.js';

// Macros, and their expansion.

interface Macro {
  name: string;
  /** Undefined for one that is not like a function. */
  parameters?: string[];
  isVariadic: boolean;
  body: readonly Token[];
  doubt: string | undefined;
  /** Set while its result is being read. */
  isActive: boolean;
}

/** Counted in tokens and in the characters that pasting makes. A vendor's device header takes a tenth of it. */
const MOST_WORK = 4_000_000;

/** What an empty argument leaves for `##` to paste. */
const nothingAt = (token: Token): Token => ({ ...token, kind: 'end', text: '' });

export class Macros {
  private readonly table = new Map<string, Macro>();
  private readonly saved = new Map<string, (Macro | undefined)[]>();
  private work = 0;
  /** That of the macros used since it was last taken. */
  doubt: string | undefined = undefined;

  has(name: string): boolean {
    return this.table.has(name);
  }

  spend(amount: number, token: Token): void {
    if ((this.work += amount) > MOST_WORK)
      throw faultAt(token, `the header expands to more than ${MOST_WORK} tokens`);
  }

  define([name, ...tokens]: readonly Token[], doubt: string | undefined): void {
    if (name?.kind !== 'name') return;
    const close =
      tokens[0]?.text === '(' && !tokens[0].isSpaced ? tokens.findIndex(({ text }) => text === ')') : -1;
    const listed = tokens.slice(1, Math.max(1, close)).map(({ text }) => text);
    const isVariadic = listed.at(-1) === '...';
    const parameters = listed.filter((text) => text !== ',' && text !== '...');
    if (isVariadic && [undefined, ','].includes(listed.at(-2))) parameters.push('__VA_ARGS__');
    this.table.set(name.text, {
      name: name.text,
      parameters: close < 0 ? undefined : parameters,
      isVariadic,
      body: tokens.slice(close + 1),
      doubt,
      isActive: false,
    });
  }

  undefine(name: string): void {
    this.table.delete(name);
  }

  /** For `#pragma push_macro`. */
  save(name: string): void {
    getOrAdd(this.saved, name, () => []).push(this.table.get(name));
  }

  /** For `#pragma pop_macro`. */
  restore(name: string): void {
    const saved = this.saved.get(name);
    if (!saved?.length) return;
    const macro = saved.pop();
    if (macro) this.table.set(name, macro);
    else this.table.delete(name);
  }

  /** The tokens of a source, with every macro replaced. `next` gives undefined at its end. */
  expanding(next: () => Token | undefined): () => Token | undefined {
    // A macro stands after its own result, to say where that ends.
    const pending: (Token | Macro)[] = [];
    const take = (): Token | undefined => {
      let item;
      while ((item = pending.pop()) && 'body' in item) item.isActive = false;
      const token = item ?? next();
      return token?.kind === 'name' && this.table.get(token.text)?.isActive
        ? { ...token, isFinal: true }
        : token;
    };
    return () => {
      for (let token; (token = take());) {
        const macro = token.kind === 'name' && !token.isFinal ? this.table.get(token.text) : undefined;
        if (token.text === '__LINE__') return { ...token, kind: 'number', text: String(token.spot.line) };
        if (!macro) return token;
        const open = macro.parameters && take();
        if (macro.parameters && open?.text !== '(') return (open && pending.push(open), token);
        const result = this.substitute(macro, macro.body, token, open ? argumentsOf(macro, token, take) : []);
        this.spend(result.length + 1, token);
        this.doubt ??= macro.doubt;
        macro.isActive = true;
        pending.push(macro);
        if (result.length > 0) result[0] = { ...result[0], isSpaced: token.isSpaced };
        for (let i = result.length - 1; i >= 0; i--) pending.push(result[i]);
      }
      return undefined;
    };
  }

  expand(tokens: readonly Token[]): Token[] {
    let index = 0;
    const next = this.expanding(() => tokens[index++]);
    const result: Token[] = [];
    for (let token; (token = next());) result.push(token);
    return result;
  }

  private paste(left: Token, right: Token): Token[] {
    const text = left.text + right.text;
    this.spend(text.length, left);
    const [pasted = [left]] = tokenize(text, left.spot.file);
    return pasted.map((token) => ({ ...token, spot: left.spot, isSpaced: left.isSpaced }));
  }

  private substitute(macro: Macro, body: readonly Token[], use: Token, args: Token[][]): Token[] {
    const argumentFor = (token: Token | undefined): Token[] | undefined =>
      args[macro.parameters?.indexOf(token?.text ?? '') ?? -1];
    const expanded = new Map<Token[], Token[]>();
    const more = macro.isVariadic ? args[args.length - 1] : undefined;
    const result: Token[] = [];
    for (let i = 0; i < body.length; i++) {
      const token = body[i];
      if (token.text === '##') continue;
      const isPasted = body[i - 1]?.text === '##';
      const argument = argumentFor(token);
      let part: readonly Token[];
      if (token.text === '#' && argumentFor(body[i + 1])) {
        const text = JSON.stringify(spell(argumentFor(body[++i]) as Token[]));
        this.spend(text.length, use);
        part = [{ ...token, spot: use.spot, kind: 'quoted', text }];
      } else if (token.text === '__VA_OPT__' && more) {
        const close = closerOf(body, i + 1);
        part =
          this.expand(more).length > 0 ? this.substitute(macro, body.slice(i + 2, close), use, args) : [];
        i = close;
      } else if (!argument) part = [{ ...token, spot: use.spot, comment: undefined }];
      else
        part =
          isPasted || body[i + 1]?.text === '##'
            ? argument
            : getOrAdd(expanded, argument, () => this.expand(argument));
      this.spend(part.length, use);
      const [first = nothingAt(use), ...others] = part;
      const left = isPasted ? result.pop() : undefined;
      // GCC's `, ## __VA_ARGS__` drops the comma where nothing follows it.
      if (left?.text === ',' && argument && argument === more)
        result.push(...(part.length > 0 ? [left, first] : [first]));
      else result.push(...(left ? this.paste(left, first) : [{ ...first, isSpaced: token.isSpaced }]));
      for (const other of others) result.push(other);
    }
    return result.filter(({ text }) => text !== '');
  }
}

function argumentsOf(
  { name, parameters = [], isVariadic }: Macro,
  use: Token,
  take: () => Token | undefined,
): Token[][] {
  const args: Token[][] = [[]];
  for (let depth = 0, token; (token = take())?.text !== ')' || depth > 0;) {
    if (!token) throw faultAt(use, `the arguments of ${name} have no closing bracket`);
    depth += token.text === '(' ? 1 : token.text === ')' ? -1 : 0;
    if (token.text === ',' && depth === 0 && !(isVariadic && args.length === parameters.length))
      args.push([]);
    else args[args.length - 1].push(token);
  }
  if (isVariadic && args.length === parameters.length - 1) args.push([]);
  const count = parameters.length === 0 && args[0].length === 0 ? args.length - 1 : args.length;
  if (count !== parameters.length)
    throw faultAt(use, `${name} takes ${plural(parameters.length, 'argument')}, found ${count}`);
  return args;
}
