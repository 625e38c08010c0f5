import { Forms } from './forms.js';
import { FORM } from './names.js';
import { Reader } from './reader.js';

// The shapes of entries, which a unit refers to by number.

export interface Attribute {
  name: number;
  form: number;
  /** For the form that keeps its value here. */
  implicit: bigint | undefined;
}

export class Abbreviation {
  /** How to pass over all of its attributes. */
  readonly steps: readonly number[];
  private readonly leads: ({ attribute: Attribute; steps: number[] } | null)[] = [];

  constructor(
    readonly tag: number,
    readonly hasChildren: boolean,
    private readonly attributes: readonly Attribute[],
    private readonly forms: Forms,
  ) {
    this.steps = forms.plan(attributes.map(({ form }) => form));
  }

  /** An attribute, and how to pass over those before it. */
  leadTo(name: number): { attribute: Attribute; steps: number[] } | null {
    if (this.leads[name] === undefined) {
      const { attributes } = this;
      const index = attributes.findIndex((each) => each.name === name);
      this.leads[name] =
        index < 0
          ? null
          : {
              attribute: attributes[index],
              steps: this.forms.plan(attributes.slice(0, index).map(({ form }) => form)),
            };
    }
    return this.leads[name];
  }
}

/** By their numbers. */
export function readAbbreviations(reader: Reader, forms: Forms): Abbreviation[] {
  const table: Abbreviation[] = [];
  for (let code; (code = reader.uleb());) {
    const [tag, hasChildren] = [reader.uleb(), reader.uint(1) !== 0];
    const attributes: Attribute[] = [];
    for (let name, form; (name = reader.uleb()) + (form = reader.uleb()) > 0;)
      attributes.push({ name, form, implicit: form === FORM.implicit ? reader.leb(true) : undefined });
    table[code] = new Abbreviation(tag, hasChildren, attributes, forms);
  }
  return table;
}
