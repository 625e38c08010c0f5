// Under `--watch`, a page says when it no longer shows the file. A page on disk cannot fetch, but it can frame itself.
import type { Watched } from '../../data.js';
import { button, element, fill } from '../dom.js';

const SHORTEST_WAIT_MS = 1000;
/** A large page takes long to load, and is looked at so much more seldom. */
const WAIT_PER_LOAD = 20;

export const isProbe = (): boolean => window !== parent && location.search.startsWith('?probe');

export const answerProbe = (watched: Watched | null): void => parent.postMessage(watched, '*');

export function watchForChanges(watched: Watched, banner: HTMLElement): void {
  const show = (text: string, offersReload: boolean): void => {
    fill(banner, text, offersReload && button('Reload', () => location.reload()));
    banner.hidden = false;
  };
  const failure = (reason: string): string => `This page is stale, since a new one cannot be made: ${reason}`;
  if (watched.failure) show(failure(watched.failure), false);
  let frame: HTMLIFrameElement;
  let seen = watched.stamp;
  addEventListener('message', ({ source, data }: MessageEvent<Watched | null>) => {
    if (source !== frame?.contentWindow || !data || data.stamp === seen) return;
    seen = data.stamp;
    show(
      data.failure ? failure(data.failure) : 'This page is stale: the file or its layout has changed.',
      !data.failure,
    );
  });
  const probe = (): void => {
    const started = Date.now();
    frame?.remove();
    frame = element('iframe', { hidden: '', src: `${location.href.replace(/[?#].*/, '')}?probe${started}` });
    frame.addEventListener('load', () =>
      setTimeout(probe, Math.max(SHORTEST_WAIT_MS, WAIT_PER_LOAD * (Date.now() - started))),
    );
    document.body.append(frame);
  };
  setTimeout(probe, SHORTEST_WAIT_MS);
}
