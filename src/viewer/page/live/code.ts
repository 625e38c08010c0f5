// The code editor, with the marks that the page puts in it.
import { defaultKeymap, history, historyKeymap, indentWithTab } from '@codemirror/commands';
import { cpp } from '@codemirror/lang-cpp';
import { javascript } from '@codemirror/lang-javascript';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { lintGutter } from '@codemirror/lint';
import { searchKeymap } from '@codemirror/search';
import { EditorState, type Extension, StateEffect, StateField } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, keymap, lineNumbers } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';

/** Lights the declaration of the selected field. */
export const light = StateEffect.define<{ from: number; to: number } | undefined>();

const MARK = Decoration.mark({ tagName: 'mark' });

const lit = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, { changes, effects }) {
    const effect = effects.find((each) => each.is(light));
    if (!effect) return marks.map(changes);
    const range = effect.value as { from: number; to: number } | undefined;
    return range && range.to > range.from
      ? Decoration.set(MARK.range(range.from, range.to))
      : Decoration.none;
  },
  provide: (field) => EditorView.decorations.from(field),
});

const languageOf = (file: string): Extension =>
  /\.ksy$/i.test(file)
    ? yaml()
    : /\.[cm]?[jt]s$/i.test(file)
      ? javascript({ typescript: true })
      : /\.tbl$/i.test(file)
        ? []
        : cpp();

export const codeState = (file: string, doc: string, isOwn: boolean, listener: Extension): EditorState =>
  EditorState.create({
    doc,
    extensions: [
      lineNumbers(),
      lintGutter(),
      history(),
      indentOnInput(),
      bracketMatching(),
      syntaxHighlighting(classHighlighter),
      languageOf(file),
      keymap.of([...defaultKeymap, ...historyKeymap, ...searchKeymap, ...(isOwn ? [indentWithTab] : [])]),
      EditorState.readOnly.of(!isOwn),
      EditorView.contentAttributes.of({ 'aria-label': 'Layout source' }),
      lit,
      listener,
    ],
  });
