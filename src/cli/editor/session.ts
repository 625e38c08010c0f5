// The editor's state. It lives outside the workers and the page, so that either can go and lose nothing.
import { basename, dirname, extname, resolve } from 'node:path';
import { isFile } from '../../loader/assets.js';
import { FileProvider } from '../../provider/file.js';
import { isSameFile, statIfThere } from '../../provider/names.js';
import { namesItself } from '../../provider/output.js';
import { BintoolError, usageError } from '../../support/errors.js';
import { getOrAdd, getOwn } from '../../support/maps.js';
import { plural } from '../../support/words.js';
import type { EditRequest, Outcome, State } from '../../viewer/editing.js';
import { shownName, sourceOf } from '../../viewer/html.js';
import type { Details, Problems, SourcePosition } from '../../viewer/reader.js';
import type { ReadingFlags } from '../flags.js';
import { failureOf, Refusal } from './failures.js';
import type { Edited, LayoutFacts } from './jobs.js';
import { type Basis, Lane } from './lane.js';
import { canStart, freeNameBeside, LayoutFiles } from './layout-files.js';
import { Pending } from './pending.js';
import { isWrittenOver, type Setup, stampOf } from './setup.js';

const POLL_MS = 250;
/** Edits of more bytes have mostly packed a stream again, and comparing that holds all of its content twice. */
const MOST_COMPARED_EARLY = 4 << 20;
/** A reading that has taken this long gives way to new layout code, since the old may loop. */
const STUCK_MS = 700;
const MOST_MARKED = 50;
const MOST_NOTICES = 4;
const READINGS = 'branches count children table stream bytes spans template declaredAt topFields'.split(' ');

export class Session {
  readonly listeners = new Set<() => void>();
  changeCount = 0;
  /** The last one that worked. */
  private setup: Setup;
  private flags: ReadingFlags;
  private pending = new Pending();
  private readonly files = new LayoutFiles();
  private readonly shown: Pick<State, 'version' | 'layout' | 'mistake' | 'notice' | 'isStale'> = {
    version: 0,
    layout: 'no layout',
    isStale: false,
  };
  /** The page may read these: they declare fields that it has been shown. */
  private readonly readable = new Set<string>();
  private readonly front = new Lane(() => this.basis, {
    positions: true,
    notify: (text) => (this.notify(text), this.tell()),
  });
  /** For what reads the whole file, so that the page does not wait for it. */
  private readonly back = new Lane(() => this.basis, { positions: false });
  private readonly surveys = new Map<string, Promise<unknown>>();
  private readonly notices = new Set<string>();
  private mod: { of: Basis; text: string } | undefined;
  private changing: Promise<unknown> = Promise.resolve();
  private changesWaiting = 0;
  private seenStamp: string;
  private seenBuild = '';
  private serial = 0;
  private wasWorking = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(path: string, flags: ReadingFlags) {
    // Opening it undoes a patch that was cut short, which changes its stamp.
    const file = new FileProvider(path);
    file.close();
    file.notices.forEach((text) => this.notify(text));
    this.flags = flags;
    this.seenStamp = stampOf(path);
    this.setup = { path, stamp: this.seenStamp, flags, texts: {}, isBare: true };
  }

  private get basis(): Basis {
    return { setup: this.setup, steps: this.pending.moves };
  }

  get state(): State {
    const { setup, pending } = this;
    return {
      serial: this.serial++,
      ...this.shown,
      ...pending.labels,
      isWrittenOver: isWrittenOver(setup.stamp, this.seenStamp),
      isDeleted: this.seenStamp === '',
      file: resolve(setup.path),
      title: basename(setup.path),
      sources: this.files.states,
      pending: pending.moves.map(({ outcome }) => outcome),
      work: this.front.work ?? this.back.work,
    };
  }

  /** What would be lost by quitting, in words. */
  get unsaved(): string {
    const { length } = this.pending.moves;
    const sources = this.files.states.filter(({ isChanged }) => isChanged).map(({ name }) => name);
    return [...(length > 0 ? [plural(length, 'edit')] : []), ...sources].join(' and ');
  }

  private tell(): void {
    for (const listener of this.listeners) listener();
  }

  /** The page shows one notice at a time, so those of one change go together. */
  private notify(latest: string): void {
    const { notice } = this.shown;
    const text = [...this.notices.add(latest)].slice(-MOST_NOTICES).join('\n');
    if (notice?.text !== text) this.shown.notice = { text, serial: (notice?.serial ?? 0) + 1 };
  }

  /** Called when the fields may read otherwise. */
  private moveOn(): void {
    this.shown.version++;
    this.surveys.clear();
    this.back.cancel();
    const { version } = this.shown;
    // A program that writes over the file leaves nothing to compare with, so the edits are put into words early.
    const note = (): unknown =>
      version === this.shown.version && this.timer && this.modBy(this.back).catch(() => {});
    if (this.pending.moves.length > 0 && this.pending.byteCount <= MOST_COMPARED_EARLY)
      setTimeout(note, 2 * POLL_MS).unref();
  }

  /** Changes run one after another. */
  private change<T>(work: () => T | Promise<T>): Promise<T> {
    this.changesWaiting++;
    const done = this.changing
      .then(() => (this.notices.clear(), work()))
      .finally(() => (this.changesWaiting--, this.changeCount++, this.tell()));
    this.changing = done.catch(() => {});
    return done;
  }

  /** Throws what is wrong with the command line. A mistake in the user's layout is for the page to show. */
  async start(): Promise<void> {
    const { layout, type } = this.flags;
    this.timer = setInterval(() => this.poll(), POLL_MS);
    if (layout !== undefined && canStart(layout) && !isFile(layout)) this.files.start(resolve(layout));
    else if (layout !== undefined) this.files.add([layout]);
    let failure = await this.tryLayout();
    if (
      failure &&
      layout === undefined &&
      type === undefined &&
      /no layout matches|file is empty/.test(failure.message)
    ) {
      this.flags = { ...this.flags, layout: freeNameBeside(this.setup.path) };
      this.files.start(this.flags.layout as string);
      this.notify('No layout matches this file, so a new one is started. Select some bytes to add a field.');
      failure = await this.tryLayout();
    }
    if (failure && this.files.paths.length === 0)
      throw new BintoolError(failure.code ?? 'io', failure.message, failure.code === 'layout' ? failure : {});
  }

  /** Takes the layout as it is typed, if that works. */
  private async tryLayout(): Promise<ReturnType<typeof failureOf> | undefined> {
    const { files, flags } = this;
    this.seenBuild = files.build;
    const setup = { ...this.setup, flags, texts: files.texts, build: this.seenBuild, isBare: false };
    const isTrial = files.paths.length > 0;
    try {
      const basis = { ...this.basis, setup };
      const facts = await this.front.run<LayoutFacts>('layout', [isTrial], {
        basis,
        isTrial,
        label: 'Loading the layout',
      });
      const known = files.paths.length;
      files.add([facts.file ?? [], facts.files].flat());
      // A layout of the user's own that was detected stays the one, however its signature is edited.
      if (flags.layout === undefined && files.paths.includes(facts.file ?? ''))
        this.flags = { ...flags, layout: facts.file };
      this.setup = files.paths.length === known ? setup : { ...setup, flags: this.flags, texts: files.texts };
      Object.assign(this.shown, { layout: basename(facts.name), mistake: undefined });
      this.moveOn();
      return undefined;
    } catch (error) {
      const failure = failureOf(error);
      if (failure.code === 'layout' && failure.file) files.add([failure.file]);
      const { message, file, line } = failure;
      this.shown.mistake = { message, file: file && resolve(file), line };
      return failure;
    }
  }

  private poll(): void {
    this.front.watch();
    const isWorking = !!this.state.work;
    if (isWorking || this.wasWorking) this.tell();
    this.wasWorking = isWorking;
    if (this.changesWaiting > 0) return;
    try {
      // Pending edits lie at the addresses of the old build, so a new one waits until they are saved or carried over.
      const isRebuilt = this.pending.moves.length === 0 && this.files.build !== this.seenBuild;
      if (this.files.refresh() || isRebuilt) void this.retryLayout();
      const stamp = stampOf(this.setup.path);
      if (stamp === this.seenStamp) return;
      [this.seenStamp, this.shown.isStale] = [stamp, stamp !== this.setup.stamp];
      if (this.pending.moves.length > 0 || stamp === '') return this.tell();
      void this.change(async () => {
        if (this.pending.moves.length === 0)
          await this.reload(false).catch((error) => this.notify(failureOf(error).message));
      });
    } catch {
      // A file may be out of reach for a moment while it is replaced.
    }
  }

  private retryLayout(): Promise<unknown> {
    if (this.front.runningMethod !== 'edit') this.front.cancel(STUCK_MS);
    return this.change(() => this.tryLayout().then(() => {}));
  }

  private requireCurrent(): void {
    const stamp = stampOf(this.setup.path);
    if (stamp !== this.setup.stamp) {
      this.shown.isStale = true;
      if (stamp === '') throw usageError('the file is no longer on disk; use Save as');
      const other = isWrittenOver(this.setup.stamp, stamp) ? '' : ', or use Save as';
      throw usageError(`the file has changed on disk; read it again first${other}`);
    }
  }

  private async edit(version: number, request: EditRequest, file?: Uint8Array): Promise<Outcome> {
    this.requireCurrent();
    if (this.setup.isBare) throw usageError('the layout has not loaded, so nothing could follow an edit');
    if (version !== this.shown.version)
      throw usageError('the fields have changed meanwhile; look again, and repeat the edit');
    const edited = await this.front.run<Edited>('edit', [request, file], { label: 'Editing' });
    if (this.pending.add(edited)) this.moveOn();
    return edited.outcome;
  }

  private travel(direction: 'undo' | 'redo'): Outcome | null {
    const outcome = this.pending[direction]();
    if (outcome) this.moveOn();
    return outcome;
  }

  /** A name that the user has typed counts from the file's folder. */
  private placeFor(name: string, notOver: readonly string[]): string {
    const path = resolve(dirname(this.setup.path), name);
    if (statIfThere(path)?.isFile() === false) throw usageError(`${path} is not a plain file`);
    if (notOver.some((each) => each === path || isSameFile(each, path)))
      throw usageError(`${path} is open in this editor, and will not be overwritten`);
    return path;
  }

  private async save(name: string | undefined, overwrite: boolean): Promise<void> {
    const named =
      name === undefined ? undefined : this.placeFor(name, [...this.files.paths, ...this.readable]);
    const to = named !== undefined && namesItself(this.setup.path, named) ? undefined : named;
    if (to === undefined) this.requireCurrent();
    if (to !== undefined && !overwrite && stampOf(to) !== '')
      throw new Refusal({ message: `${to} exists`, needs: 'overwrite' });
    this.back.cancel();
    const stamp = await this.front.run<string>('save', [to], { label: 'Saving', isFirm: true });
    this.setup = { ...this.setup, path: to ?? this.setup.path, stamp };
    [this.pending.moves, this.seenStamp, this.shown.isStale] = [[], stamp, false];
    this.moveOn();
  }

  private async modBy(lane: Lane): Promise<string> {
    const { basis } = this;
    // The same edits have other paths under another layout.
    if (this.mod?.of.steps !== basis.steps || this.mod.of.setup !== basis.setup)
      this.mod = { of: basis, text: await lane.run<string>('mod', [], { basis, label: 'Comparing' }) };
    return this.mod.text;
  }

  /** The other worker tries the new file, so that the old one stays open until that has worked. */
  private async reload(keepsEdits: boolean, force = false): Promise<void> {
    const text = keepsEdits && this.pending.moves.length > 0 ? await this.modBy(this.front) : undefined;
    const { build, paths } = this.files;
    const basis = { setup: { ...this.setup, stamp: stampOf(this.setup.path), build }, steps: [] };
    const pending = new Pending();
    this.back.cancel();
    const facts = await this.back.run<LayoutFacts>('layout', [false], { basis });
    if (text !== undefined)
      pending.add(
        await this.back.run<Edited>('edit', [{ action: 'mod', text, force }], { basis, label: 'Editing' }),
      );
    [this.setup, this.pending, this.seenStamp] = [basis.setup, pending, basis.setup.stamp];
    this.seenBuild = build;
    Object.assign(this.shown, { isStale: false, layout: basename(facts.name) });
    // With no typed text, the layout that has just loaded is the only one.
    if (paths.length === 0) this.shown.mistake = undefined;
    this.notify(`${basename(this.setup.path)} was read again at ${new Date().toLocaleTimeString()}.`);
    this.moveOn();
  }

  private async saveLayout(name: string | undefined, overwrite: boolean): Promise<void> {
    const from = this.files.states.find(({ isNew }) => isNew)?.file;
    const to = from && this.placeFor(name ?? from, [this.setup.path]);
    if (from && to && extname(to) !== extname(from))
      throw usageError(`its name must end in ${extname(from)}`);
    this.files.save(overwrite, from && to ? { from, to } : undefined);
    if (to === from) return;
    this.flags = { ...this.flags, layout: to };
    await this.tryLayout();
  }

  private async details(path: string): Promise<Details> {
    const details = await this.front.run<Details>('details', [path]);
    if (details.position) this.readable.add(details.position.file);
    return details;
  }

  private source(file: string): { name: string; text: string } {
    const typed = getOwn(this.files.texts, file);
    if (typed === undefined && !this.readable.has(file)) throw usageError(`${file} is no part of the layout`);
    return { name: shownName(file), text: typed ?? sourceOf(file) };
  }

  private async problems(): Promise<Problems> {
    const problems = await this.back.run<Problems>('problems', [], { label: 'Checking' });
    const marked = this.files.paths.length > 0 ? problems.listed.slice(0, MOST_MARKED) : [];
    const paths = marked.map(({ path }) => path ?? '');
    const positions =
      paths.length > 0 ? await this.front.run<(SourcePosition | undefined)[]>('positions', [paths]) : [];
    marked.forEach((problem, index) => (problem.position = positions[index]));
    return problems;
  }

  private survey(key: string, work: () => Promise<unknown>): Promise<unknown> {
    return getOrAdd(this.surveys, key, () => {
      const result = work();
      result.catch(() => this.surveys.get(key) === result && this.surveys.delete(key));
      return result;
    });
  }

  /** Runs one of `Commands`. `file` is the body of an upload. */
  async run(name: string, args: unknown[], file?: Uint8Array): Promise<unknown> {
    const [first, second, third] = args as string[];
    const commands: Record<string, () => unknown> = {
      details: () => this.details(first),
      search: () => this.front.run('search', args, { label: 'Searching' }),
      problems: () => this.survey('problems', () => this.problems()),
      map: () => this.survey(`map ${first}`, () => this.back.run('map', args, { label: 'Mapping' })),
      edit: () => this.change(() => this.edit(args[0] as number, args[1] as EditRequest, file)),
      undo: () => this.change(() => this.travel('undo')),
      redo: () => this.change(() => this.travel('redo')),
      save: () => this.change(() => this.save(first ?? undefined, !!second)),
      reload: () => this.change(() => this.reload(!!first, !!second)),
      mod: () => this.change(() => this.modBy(this.front)),
      cancel: () => (this.front.work ? this.front : this.back).cancel(),
      source: () => this.source(first),
      draft: () => (this.files.type(first, second, third), this.retryLayout()),
      saveLayout: () => this.change(() => this.saveLayout(first ?? undefined, !!second)),
    };
    if (READINGS.includes(name)) return this.front.run(name, args);
    const command = getOwn(commands, name);
    if (!command) throw usageError(`there is no command ${name}`);
    return command();
  }

  /** What `get --binary` gives, a chunk at a time. */
  async contentOf(path: string): Promise<AsyncIterable<Uint8Array>> {
    const { front } = this;
    const download = await front.run<number>('startDownload', [path]);
    return (async function* () {
      for (let chunk; (chunk = await front.run<Uint8Array | undefined>('nextChunk', [download]));)
        yield chunk;
    })();
  }

  /** A save that has begun is finished first. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    this.timer = undefined;
    for (const lane of [this.front, this.back]) lane.cancel();
    await this.changing;
    await Promise.all([this.front.close(), this.back.close()]);
  }
}
