import { basename } from 'node:path';
import { BintoolError } from '../../support/errors.js';
import type { Abi } from './abi.js';
import { failing } from './cursor.js';
import type { Declared } from './measured.js';
import type { Operand } from './operands.js';
import { faultAt, nameOfToken, type Token } from './tokens.js';

// The names that a header declares, and the working out of what they stand for.

export interface Tag {
  label: string;
  definition?: Declared;
}

export class Declarations {
  readonly typedefs = new Map<string, Declared>();
  readonly tags = new Map<string, Tag>();
  /** Enumerators and variables. */
  readonly values = new Map<string, Operand>();
  /** The structs and unions that have a name, each under the last that it was given. */
  readonly records = new Map<Tag, { name: string; file: string }>();
  /** Each throws if the header rules its own layout out. */
  readonly assertions: (() => void)[] = [];
  /** Why what has been worked out may differ from a compiler's result. */
  doubts = new Set<string>();

  constructor(
    readonly abi: Abi,
    private readonly missingIncludes: readonly string[] = [],
  ) {}

  get hasMissingIncludes(): boolean {
    return this.missingIncludes.length > 0;
  }

  unknown(token: Token, reason: string): BintoolError {
    const missing = this.missingIncludes.join(', ');
    return faultAt(
      token,
      missing ? `${reason}; it may be in ${missing}, which was not found (name the folder with -I)` : reason,
    );
  }

  /** Notes an attribute that is taken as clang does, and that GCC takes otherwise. */
  differsInGcc({ spot }: Token, what: string): void {
    if (!this.abi.isMicrosoft)
      this.doubts.add(
        `${basename(spot.file)}:${spot.line} has ${what}, on which GCC and clang disagree; give --cc for your compiler's layout`,
      );
  }

  /** Does some work on first need. It rests on `tokens`, and shares their doubts. */
  later<T>(token: Token, work: () => T, tokens: () => readonly Token[] = () => []): () => T {
    const doubts = new Set<string>();
    let result: (() => T) | undefined;
    return () => {
      if (!result) {
        const outer = this.doubts;
        this.doubts = doubts;
        result = () => {
          throw faultAt(token, `${nameOfToken(token)} contains itself`);
        };
        try {
          for (const { doubt } of tokens()) if (doubt) doubts.add(doubt);
          const value = work();
          result = () => value;
        } catch (error) {
          result = failing(error);
        } finally {
          this.doubts = outer;
        }
      }
      for (const doubt of doubts) this.doubts.add(doubt);
      return result();
    };
  }
}

/** The result, or undefined where the header does not give one. */
export function ifKnown<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    // An overflow in a given value is known, and wrong.
    if (error instanceof BintoolError && error.code === 'value') throw error;
    failing(error);
    return undefined;
  }
}
