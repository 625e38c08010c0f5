// Chooses the symbols for some content: for a stretch at a time, the cheapest way through it at the present prices.
import type { Readable } from '../../provider/provider.js';
import { pulse } from '../../support/pulse.js';
import { GOOD_LENGTH, MatchFinder } from './matches.js';
import * as m from './model.js';
import { Pricer, type RangeEncoder } from './symbols.js';

/** A larger one costs four bytes of memory for each of its own, and gains little. */
export const LARGEST_DICTIONARY = 8 << 20;
const STRETCH = 1024;
const POINTS = STRETCH + m.LONGEST_MATCH + 1;
/** The prices of lengths are worked out again after so many bytes. */
const REPRICING = 4096;
const LITERAL = -1;

export class Encoder {
  /** How much of the content has been written. */
  position = 0;
  private readonly finder: MatchFinder;
  private readonly pricer: Pricer;
  /** For each point of the stretch: the price of the cheapest way there, its last symbol, and the state after that. */
  private readonly prices = new Int32Array(POINTS);
  private readonly lengths = new Uint16Array(POINTS);
  private readonly distances = new Int32Array(POINTS);
  private readonly states = new Uint8Array(POINTS);
  private readonly recents = new Uint32Array(POINTS * 4);
  private furthest = 0;
  /** By group, position and length. */
  private readonly lengthPrices = new Int32Array(2 * 16 * GOOD_LENGTH);
  private pricedAt = -Infinity;
  /** The points at which the chosen symbols end, the last first. */
  private readonly chosen: number[] = [];

  constructor(
    private readonly content: Readable,
    dictionarySize: number,
    model: m.Model,
  ) {
    this.finder = new MatchFinder(content, Math.min(dictionarySize, LARGEST_DICTIONARY));
    this.pricer = new Pricer(model);
  }

  get isDone(): boolean {
    return this.position === this.content.size;
  }

  private priceLengths(): void {
    const { pricer } = this;
    this.pricedAt = this.position;
    [m.MATCH_LENGTHS, m.REPEAT_LENGTHS].forEach((group, i) => {
      for (let position = 0; position <= pricer.model.positionMask; position++)
        for (let length = m.SHORTEST_MATCH; length < GOOD_LENGTH; length++) {
          pricer.length(group, position, length);
          this.lengthPrices[(i * 16 + position) * GOOD_LENGTH + length] = pricer.take();
        }
    });
  }

  private offer(point: number, price: number, length: number, distance: number): void {
    while (this.furthest < point) this.prices[++this.furthest] = 2 ** 30;
    if (price >= this.prices[point]) return;
    this.prices[point] = price;
    this.lengths[point] = length;
    this.distances[point] = distance;
  }

  /** Works out the state at a point, once the way there is settled. */
  private arrive(point: number): void {
    const { recents } = this;
    const length = this.lengths[point];
    const distance = this.distances[point];
    const state = this.states[point - length];
    const [from, to] = [(point - length) * 4, point * 4];
    let index = 0;
    while (distance !== LITERAL && index < 4 && recents[from + index] !== distance) index++;
    for (let i = 0; i < 4; i++)
      recents[to + i] =
        i > index || distance === LITERAL ? recents[from + i] : i > 0 ? recents[from + i - 1] : distance;
    if (distance === LITERAL) this.states[point] = m.afterLiteral(state);
    else
      this.states[point] =
        index === 4 ? m.afterMatch(state) : length > 1 ? m.afterRepeat(state) : m.afterShortRepeat(state);
  }

  private spellLiteral(writer: Pricer | RangeEncoder, position: number, state: number, latest: number): void {
    const { bytes, base } = this.finder;
    const { model } = writer;
    const at = position - base;
    writer.bit(m.IS_MATCH + state * 16 + (position & model.positionMask), 0);
    const guide = m.followsLiteral(state) ? -1 : bytes[at - latest - 1];
    writer.literal(model.literalTree(position, position > 0 ? bytes[at - 1] : 0), bytes[at], guide);
  }

  /** Offers a match at each length in a range. `index` is that of its distance among the recent ones, or -1. */
  private offerMatch(
    point: number,
    index: number,
    distance: number,
    shortest: number,
    longest: number,
  ): void {
    const { pricer } = this;
    const position = (this.position + point) & pricer.model.positionMask;
    pricer.matchHead(this.states[point], position, index, true);
    if (index < 0) pricer.distance(distance, longest);
    const price = this.prices[point] + pricer.take();
    const row = ((index < 0 ? 0 : 16) + position) * GOOD_LENGTH;
    for (let length = shortest; length <= longest; length++)
      this.offer(point + length, price + this.lengthPrices[row + length], length, distance);
  }

  /** Ends the stretch with a match that is too good to weigh. Returns its last point. */
  private takeAtOnce(point: number, length: number, distance: number): number {
    for (let i = 1; i < length; i++) this.finder.insert(this.position + point + i);
    this.offer(point + length, -1, length, distance);
    return point + length;
  }

  /** Offers every symbol that can start at a point. Returns the end of the stretch if that is decided, or else 0. */
  private leave(point: number): number {
    const { finder, pricer, recents } = this;
    const position = this.position + point;
    const count = finder.find(position);
    let longestRepeat = 1;
    for (let index = 0; index < 4; index++) {
      const distance = recents[point * 4 + index];
      const length = finder.matchLength(position, distance);
      if (length >= GOOD_LENGTH) return this.takeAtOnce(point, length, distance);
      if (length > 0 && index === 0) {
        pricer.matchHead(this.states[point], position & pricer.model.positionMask, 0, false);
        this.offer(point + 1, this.prices[point] + pricer.take(), 1, distance);
      }
      if (length > 1) this.offerMatch(point, index, distance, m.SHORTEST_MATCH, length);
      if (index === 0) longestRepeat = Math.max(1, length);
    }
    for (let i = 0, shortest = longestRepeat + 1; i < count; i++) {
      const length = finder.lengths[i];
      if (length >= GOOD_LENGTH) return this.takeAtOnce(point, length, finder.distances[i]);
      if (length >= shortest) this.offerMatch(point, -1, finder.distances[i], shortest, length);
      shortest = Math.max(shortest, length + 1);
    }
    this.spellLiteral(pricer, position, this.states[point], recents[point * 4]);
    this.offer(point + 1, this.prices[point] + pricer.take(), 1, LITERAL);
    return 0;
  }

  private choose(model: m.Model): void {
    this.pricer.model = model;
    this.finder.load(this.position, 2 * POINTS);
    if (this.position - this.pricedAt >= REPRICING) this.priceLengths();
    this.prices[0] = this.furthest = 0;
    this.states[0] = model.state;
    this.recents.set(model.recent);
    let end = this.leave(0);
    for (let point = 1; end === 0; point++)
      if (point === this.furthest || point === STRETCH) end = point;
      else {
        this.arrive(point);
        end = this.leave(point);
      }
    for (let point = end; point > 0; point -= this.lengths[point]) this.chosen.push(point);
    pulse(end >> 4);
  }

  /** Writes the next symbol. */
  step(writer: RangeEncoder): void {
    const { model } = writer;
    if (this.chosen.length === 0) this.choose(model);
    const point = this.chosen.pop() as number;
    const length = this.lengths[point];
    const distance = this.distances[point];
    // The model may have been reset since the symbols were chosen.
    if (distance === LITERAL || (length === 1 && distance !== model.recent[0])) {
      this.spellLiteral(writer, this.position, model.state, model.recent[0]);
      model.state = m.afterLiteral(model.state);
    } else writer.match(this.position & model.positionMask, length, distance);
    this.position += length;
  }
}
