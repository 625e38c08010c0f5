/** Answers that are fetched when they are first drawn. After a change, the old one shows until the new one is there. */
export class Lazy<T> {
  private loaded = new Map<string, T>();
  private outdated = new Map<string, T>();
  private asked = new Map<string, Promise<T>>();

  constructor(private readonly onLoad: () => void) {}

  load(key: string, fetch: () => Promise<T>): Promise<T> {
    const { asked, loaded } = this;
    if (!asked.has(key)) {
      const answer = fetch();
      asked.set(key, answer);
      // What has failed is not asked for again by drawing, which would repeat a loop that was cancelled.
      answer.then((value) => (loaded.set(key, value), this.onLoad())).catch(() => {});
    }
    return asked.get(key) as Promise<T>;
  }

  peek(key: string, fetch?: () => Promise<T>): T | undefined {
    if (fetch) void this.load(key, fetch);
    return this.loaded.get(key) ?? this.outdated.get(key);
  }

  expire(): void {
    [this.outdated, this.loaded, this.asked] = [
      this.loaded.size > 0 ? this.loaded : this.outdated,
      new Map(),
      new Map(),
    ];
  }
}
