// What the editor's page asks of its server, besides reading.
import type { FieldChange } from '../patch/edit.js';
import type { Answers, SourcePosition } from './reader.js';

export type { FieldChange };

export type EditRequest = { force?: boolean } & (
  | { action: 'set' | 'append' | 'insert'; path: string; text: string }
  | { action: 'remove'; path: string }
  /** The file's bytes come beside the request. */
  | { action: 'set-file' | 'append-file'; path: string; name: string; modified: number }
  | { action: 'overwrite'; stream: string; offset: number; bytes: number[] }
  | { action: 'mod'; text: string }
);

export interface Outcome {
  label: string;
  /** The first of `count`. */
  changes: FieldChange[];
  count: number;
  warnings: string[];
  /** Where the edited field is now. */
  path?: string;
  /** The elements that have gone, by their old paths, and those that have come. One that has moved is in both. */
  removed: string[];
  added: string[];
}

export interface SourceState {
  file: string;
  name: string;
  isChanged: boolean;
  /** Set until it has been saved for the first time. */
  isNew: boolean;
  /** Rises with each change of the text. */
  revision: number;
  /** The page that typed the last change. Unset if that came from the disk. */
  author?: string;
}

export interface State {
  /** Rises with each one that is sent. */
  serial: number;
  /** Rises whenever the fields may read otherwise. */
  version: number;
  file: string;
  title: string;
  layout: string;
  /** The files of the layout that are the user's own, its main one first. */
  sources: SourceState[];
  /** Why the layout as it is typed does not load. */
  mistake?: { message: string; file?: string; line?: number };
  /** What has been done since the file was read or saved. */
  pending: Outcome[];
  /** The labels of what these would take back or make again. */
  undo?: string;
  redo?: string;
  /** Set while the file on disk is another than the one shown. */
  isStale: boolean;
  /** Set where that was done in place, so that what is shown cannot be saved elsewhere either. */
  isWrittenOver: boolean;
  isDeleted: boolean;
  notice?: { text: string; serial: number };
  /** What is taking long. */
  work?: { label: string; seconds: number; share?: number; canCancel: boolean };
}

export interface Failure {
  message: string;
  /** Set where the same request may succeed once the user has agreed to it. */
  needs?: 'force' | 'overwrite';
  isCancelled?: boolean;
}

export interface LayoutAnswers {
  /** JSON to start a new element from. */
  template(path: string): string;
  /** The first field that a line of the layout declares. */
  declaredAt(file: string, line: number): string | null;
  /** The stored members of the root, for adding one. */
  topFields(): { start: number; end: number; isLittle: boolean; members: TopField[] };
}

export interface TopField {
  name: string;
  start: number;
  end: number;
  position?: SourcePosition;
}

export interface Commands extends Answers, LayoutAnswers {
  /** Refused unless `version` is the present one, since a path may mean another field by now. */
  edit(version: number, request: EditRequest): Outcome;
  undo(): Outcome | null;
  redo(): Outcome | null;
  save(to?: string | null, overwrite?: boolean): void;
  /** Reads the file anew, and applies the pending edits to it or drops them. With `force`, they win a conflict. */
  reload(keepsEdits: boolean, force?: boolean): void;
  mod(): string;
  cancel(): void;
  source(file: string): { name: string; text: string };
  draft(file: string, text: string, author?: string): void;
  /** `to` names a new layout. */
  saveLayout(to?: string | null, overwrite?: boolean): void;
}

/** The reply to a change brings the state after it. */
export type Reply = { state?: State } & ({ result?: unknown } | { failure: Failure });
