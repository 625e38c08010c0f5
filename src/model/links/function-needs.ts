// A layout function declares what it reads by the way that it is written: `s.header.count` needs that field.
// Any other use of its parameter, such as handing it to a helper, could read anything.
import { EVERYTHING, type Need } from './needs.js';

const NAME = String.raw`[A-Za-z_$][\w$]*`;
const HEAD = new RegExp(String.raw`^(?:(${NAME})\s*=>|(?:function\b\s*)?(?:${NAME}\s*)?\(([^()]*)\))`);
const PARAMETER = new RegExp(String.raw`\s*(?:(${NAME})|\{([^{}]*)\})\s*(?:,|$)`, 'y');
const PROPERTY = new RegExp(String.raw`^\s*(${NAME})\s*(?::\s*${NAME}\s*)?$`);
const STEP = new RegExp(String.raw`\s*\??\.\s*(${NAME})`, 'y');
const READ_PROPERTY = new RegExp(String.raw`(?<!\.)\.\s*(${NAME})(?![\w$]|\s*\()`, 'g');
/** Ways to a parameter that do not spell its name, and a function whose text is not its own. */
const INDIRECT = /\b(?:arguments|eval)\b|\[native code\]|\\u/;

/** Comments and quoted text. */
const NOT_CODE = /\/\/.*|\/\*[^]*?\*\/|(["'`])(?:\\.|(?!\1)[^\\])*\1/g;

/** Each parameter's name, or the names that it is taken apart into. Undefined for any other form. */
function parametersOf(list: string): (string | string[])[] | undefined {
  const parameters: (string | string[])[] = [];
  for (PARAMETER.lastIndex = 0; PARAMETER.lastIndex < list.length;) {
    const [, name, pattern] = PARAMETER.exec(list) ?? [];
    const names = pattern?.split(',').flatMap((part) => (part.trim() ? [PROPERTY.exec(part)?.[1]] : []));
    if (!name && (!names || names.includes(undefined))) return undefined;
    parameters.push(name ?? (names as string[]));
  }
  return parameters;
}

/** The properties that some code reads of anything but a parameter's own paths. */
function namesBeside(parameter: string, code: string): string[] | undefined {
  const rest = code.replace(new RegExp(String.raw`(?<![\w$.])${parameter}(?:${STEP.source})+`, 'g'), '');
  const names = Array.from(rest.matchAll(READ_PROPERTY), ([, name]) => name);
  return names.length > 0 ? names : undefined;
}

function usesIn(body: string, parameter: string): Need[] {
  const name = parameter.replaceAll('$', '\\$');
  const ownIndex = new RegExp(String.raw`\s*\[\s*${name}\._index\s*(?:([+-])\s*(\d+)\s*)?\]`, 'y');
  const code = body.replace(NOT_CODE, (text) => ' '.repeat(text.length));
  const otherNames = namesBeside(name, code);
  const uses = [...body.matchAll(new RegExp(String.raw`(?<![\w$])${name}(?![\w$])`, 'g'))].map(
    ({ index }) => {
      const names: string[] = [];
      let at = index + parameter.length;
      for (let step; (STEP.lastIndex = at), (step = STEP.exec(body)); at = STEP.lastIndex)
        names.push(step[1]);
      ownIndex.lastIndex = at;
      const [element, sign = '+', distance = 0] = ownIndex.exec(body) ?? [];
      const isSpelt = code[index] !== ' ' && code[index - 1] !== '.';
      return { names, isSpelt, otherNames, ...(element && { atIndex: Number(sign + distance) }) };
    },
  );
  // A name on its own may be the parameter of another function inside this one.
  const isAmbiguous = uses.some(({ names, isSpelt }) => isSpelt && names.length === 0);
  return isAmbiguous ? uses.map((use) => ({ ...use, isSpelt: false })) : uses;
}

/** The paths that a function reads under one of its parameters. A path with no names is the whole of it. */
export function pathsReadBy(source: (...values: never[]) => unknown, position: number): Need[] {
  const text = Function.prototype.toString.call(source);
  const head = INDIRECT.test(text) ? null : HEAD.exec(text);
  const parameters = head && parametersOf((head[1] ?? head[2]).trim());
  if (!parameters) return [EVERYTHING];
  const parameter = parameters[position] ?? [];
  const paths =
    typeof parameter === 'string'
      ? usesIn(text.slice(head[0].length), parameter)
      : parameter.map((name) => ({ names: [name], isSpelt: true }));
  return paths.map((path) => ({ ...path, seesPlaces: true }));
}

/** What a function needs from the scope, which is its parameter at `position`. */
export const needsOfFunction = (source: (...values: never[]) => unknown, position = 0): Need[] =>
  // The scope of a parent leads on to all the others.
  pathsReadBy(source, position).map((need) =>
    need.names.every((name) => name === '_parent') ? EVERYTHING : need,
  );

/** The plain names that a path in quotes starts with, at the start of a call's arguments. */
const SPELT_PATH = new RegExp(String.raw`^\s*\(\s*["'\`](${NAME}(?:\.${NAME})*)["'\`[@]`);

/** What a function reads through its context, which is its parameter at `position`. */
function needsOfContext(source: (...values: never[]) => unknown, position: number): Need[] {
  if (source.length <= position) return [];
  const text = Function.prototype.toString.call(source);
  const [head, , list = ''] = HEAD.exec(text) ?? [''];
  const body = text.slice(head.length);
  const own = parametersOf(list.trim())?.[position];
  const spelling = (name: string): string =>
    typeof own === 'string'
      ? `${own}.${name}`
      : (new RegExp(String.raw`\b${name}\s*:\s*(${NAME})`).exec(list)?.[1] ?? name);
  return pathsReadBy(source, position).flatMap(({ names: [name] }): Need[] => {
    if (name !== 'valueOf' && name !== 'bytesOf') return [EVERYTHING];
    const use = new RegExp(String.raw`(?<![\w$.])${spelling(name).replace(/[$.]/g, '\\$&')}(?![\w$])`);
    const paths = body
      .split(use)
      .slice(1)
      .map((after) => SPELT_PATH.exec(after)?.[1]);
    const isSpelt = paths.length > 0 && paths.every((path) => path && !path.startsWith('_'));
    return isSpelt ? paths.map((path) => ({ names: (path as string).split('.') })) : [EVERYTHING];
  });
}

/** What a function of a value, a scope and a context needs. */
export const needsOfQuestion = (source: (...values: never[]) => unknown): Need[] => [
  ...needsOfFunction(source, 1),
  ...needsOfContext(source, 2),
];
