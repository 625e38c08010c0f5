import type { FieldChange } from './edit.js';

/** What the rounds of a patch change, with one entry for a field that several of them do. */
export class ChangeLog {
  private readonly changes = new Map<string, FieldChange>();
  private readonly inserted = new Map<string, FieldChange>();
  private readonly formerValues = new Map<string, string>();

  get all(): FieldChange[] {
    return [...this.changes.values()];
  }

  /** For a field that gets its value only after its bytes have come to mean something else. */
  noteFormerValue(path: string, text: string): void {
    if (!this.formerValues.has(path)) this.formerValues.set(path, text);
  }

  record(report: FieldChange): void {
    if (report.old !== null) report.old = this.formerValues.get(report.path) ?? report.old;
    const key =
      report.old === null || report.new === null ? `${report.path} ${this.changes.size}` : report.path;
    const earlier = this.changes.get(key) ?? this.inserted.get(report.path);
    if (!earlier) this.changes.set(key, report);
    else if (earlier.old === report.new) this.changes.delete(key);
    else earlier.new = report.new;
    if (report.old === null) this.inserted.set(report.path, report);
  }
}
