import { Chalk } from 'chalk';
import type { Palette } from '../render/palette.js';

const chalk = new Chalk({ level: 1 });

export const COLOURS: Palette = {
  faint: chalk.dim,
  strong: chalk.bold,
  name: chalk.cyan,
  good: chalk.green,
  bad: chalk.red,
  fields: [chalk.cyan, chalk.yellow, chalk.green, chalk.magenta, chalk.blueBright],
};
