export type Paint = (text: string) => string;

export interface Palette {
  faint: Paint;
  strong: Paint;
  name: Paint;
  good: Paint;
  bad: Paint;
  /** Colours that tell neighbouring fields apart. */
  fields: readonly Paint[];
}

const same: Paint = (text) => text;

export const NO_COLOUR: Palette = {
  faint: same,
  strong: same,
  name: same,
  good: same,
  bad: same,
  fields: [same],
};
