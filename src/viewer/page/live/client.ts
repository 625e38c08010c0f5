// The page's side of the server. Addresses are relative, so each carries the secret.
import type { Commands, Failure, Reply, State } from '../../editing.js';
import type { Later } from '../../reader.js';

export class Refused extends Error {
  constructor(readonly failure: Failure) {
    super(failure.isCancelled ? 'Cancelled.' : failure.message);
  }
}

export const GONE = 'The editor has stopped. Start "bintool edit" again, and use its new address.';

export class Client {
  state!: State;
  isConnected = true;
  readonly ready: Promise<void>;
  readonly ask = new Proxy(
    {},
    {
      get:
        (_, name: string) =>
        (...args: unknown[]) =>
          this.call(name, args),
    },
  ) as Later<Commands>;
  private readonly listeners: (() => void)[] = [];
  private events: EventSource | undefined;

  constructor() {
    this.ready = new Promise((resolve) => this.listeners.push(resolve));
    // A browser has six connections to a server, and each tab would keep one.
    addEventListener('visibilitychange', () => (document.hidden ? this.events?.close() : this.listen()));
    this.listen();
  }

  private listen(): void {
    this.events?.close();
    this.events = new EventSource('events');
    this.events.onmessage = ({ data }) => this.take(JSON.parse(data));
    this.events.onerror = () => {
      this.isConnected = false;
      if (this.state) this.tell();
    };
  }

  onState(listener: () => void): void {
    this.listeners.push(listener);
  }

  private tell(): void {
    for (const listener of this.listeners) listener();
  }

  /** Replies and events come by different ways, and may overtake each other. */
  private take(state: State): void {
    const isNews = !this.isConnected || state.serial > (this.state?.serial ?? -1);
    this.isConnected = true;
    if (state.serial > (this.state?.serial ?? -1)) this.state = state;
    if (isNews) this.tell();
  }

  async call<T>(name: string, args: unknown[], file?: Blob): Promise<T> {
    const json = JSON.stringify(args);
    const reply = await fetch(file ? `${name}?arguments=${encodeURIComponent(json)}` : name, {
      method: 'POST',
      body: file ?? json,
    })
      .then((response) => response.json() as Promise<Reply>)
      .catch(() => Promise.reject(new Error(GONE)));
    if (reply.state) this.take(reply.state);
    if ('failure' in reply) throw new Refused(reply.failure);
    return reply.result as T;
  }

  /** What `get --binary` gives. */
  async contentOf(path: string): Promise<Blob> {
    const response = await fetch(`content?path=${encodeURIComponent(path)}`);
    if (!response.ok) throw new Error(await response.text());
    return response.blob();
  }
}
