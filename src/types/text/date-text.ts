// Dates as text, always in UTC.
import { expected } from '../../model/notation/notation.js';
import { valueError } from '../../support/errors.js';
import { mention } from '../../support/words.js';

/** Whole seconds since 1970, and the decimal digits that follow. */
export interface Moment {
  seconds: number;
  fraction: string;
}

const MONTHS = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
];
const TIME =
  /(?:[t\s,]+|^)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(am|pm)?\s*(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?$/;

/** Undefined where the calendar has no such day or time. */
export function toSeconds(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
): number | undefined {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  const exists =
    date.getUTCMonth() === month - 1 && date.getUTCDate() === day && hour < 24 && minute < 60 && second < 60;
  return exists ? date.getTime() / 1000 + hour * 3600 + minute * 60 + second : undefined;
}

/** Undefined outside the years 0 to 9999. */
export function formatMoment({ seconds, fraction }: Moment): string | undefined {
  if (seconds < -62167219200 || seconds > 253402300799) return undefined;
  const digits = fraction.replace(/0+$/, '');
  return new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' ') + (digits && `.${digits}`);
}

function parseDay(text: string, input: string): number[] | undefined {
  let match;
  if ((match = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text)))
    return [match[1], match[3], match[4]].map(Number);
  if ((match = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})$/.exec(text))) {
    const [first, second, year] = [match[1], match[3], match[4]].map(Number);
    if (match[2] === '.' || first > 12 || first === second) return [year, second, first];
    if (second > 12) return [year, first, second];
    throw valueError(
      `${mention(input)} is ambiguous: either number could be the month; write it as YYYY-MM-DD`,
    );
  }
  match =
    /^(?:[a-z]{3,9},? )??(?:(\d\d?)[ -]([a-z]{3,9})\.?|([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?),?[ -](\d{4})$/.exec(
      text,
    );
  const name = match?.[2] ?? match?.[3];
  return match && name
    ? [
        Number(match[5]),
        MONTHS.findIndex((month) => month.startsWith(name)) + 1,
        Number(match[1] ?? match[4]),
      ]
    : undefined;
}

export function parseMoment(input: string): Moment {
  const text = input.trim().toLowerCase().replace(/\s+/g, ' ');
  const time = TIME.exec(text);
  const day = parseDay(time ? text.slice(0, time.index) : text, input);
  const [
    ,
    hours = '0',
    minutes = '0',
    second = '0',
    fraction = '',
    half,
    sign,
    zoneHours = '0',
    zoneMinutes = '0',
  ] = time ?? [];
  const hour = half && Number(hours) <= 12 ? (Number(hours) % 12) + (half === 'pm' ? 12 : 0) : Number(hours);
  const seconds = day && toSeconds(day[0], day[1], day[2], hour, Number(minutes), Number(second));
  if (seconds === undefined) throw expected('a date such as 2024-12-31 23:59:59', input);
  return {
    seconds: seconds - (sign === '-' ? -60 : 60) * (Number(zoneHours) * 60 + Number(zoneMinutes)),
    fraction,
  };
}
