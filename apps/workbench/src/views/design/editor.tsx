import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching } from '@codemirror/language';
import { StateEffect, StateField } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, keymap, placeholder } from '@codemirror/view';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Problem } from '../../engine/problem.ts';
import { conditionsLanguage } from './language.ts';

const THEME = EditorView.theme({
  '&': { maxHeight: '45vh' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { fontFamily: 'inherit', lineHeight: '1.65' },
  '.cm-content': { padding: '0.75rem 0', minHeight: '11rem', caretColor: 'var(--ink)' },
  '.cm-line': { padding: '0 0.8rem' },
  '.cm-placeholder': { color: 'var(--muted)' },
  '&.cm-focused .cm-matchingBracket': { background: 'var(--line)' },
  '.cm-lintRange-error': {
    background: 'var(--bad-soft)',
    textDecoration: 'underline wavy var(--bad)',
    textDecorationSkipInk: 'none',
    textUnderlineOffset: '0.25em',
  },
});

const setFault = StateEffect.define<DecorationSet>();

/** The underlined characters, which follow edits until the next answer comes. */
const FAULT = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (marks, { effects, changes }) => effects.find((effect) => effect.is(setFault))?.value ?? marks.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

interface EditorProps {
  readonly label: string;
  readonly value: string;
  readonly onChange: (text: string) => void;
  readonly problem: Problem | undefined;
}

export function Editor({ label, value, onChange, problem }: EditorProps): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>();
  const notify = useRef(onChange);
  notify.current = onChange;

  useLayoutEffect(() => {
    // In a shadow root CodeMirror adopts a style sheet. In the document it would add a <style>, which the policy forbids.
    const root = host.current?.attachShadow({ mode: 'open' });
    const extensions = [
      history(),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      bracketMatching(),
      conditionsLanguage,
      THEME,
      FAULT,
      EditorView.lineWrapping,
      placeholder('or(pk(Alice), and(pk(Bob), older(30 days)))'),
      EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && notify.current(state.doc.toString())),
    ];
    view.current = new EditorView({ root, parent: root, extensions, doc: value });
    return () => view.current?.destroy();
  }, []);

  useLayoutEffect(() => {
    const doc = view.current?.state.doc;
    if (doc && doc.toString() !== value)
      view.current?.dispatch({ changes: { from: 0, to: doc.length, insert: value } });
  }, [value]);

  useLayoutEffect(() => {
    if (!view.current) return;
    const { from = 0, to = 0 } = problem?.range ?? {};
    const isPlaced = from < to && to <= view.current.state.doc.length;
    const mark = Decoration.mark({ class: 'cm-lintRange-error', attributes: { title: problem?.message ?? '' } });
    view.current.dispatch({ effects: setFault.of(Decoration.set(isPlaced ? mark.range(from, to) : [])) });
  }, [problem]);

  return <div ref={host} class="editor" />;
}
