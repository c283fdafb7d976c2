import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching } from '@codemirror/language';
import { type Diagnostic, setDiagnostics } from '@codemirror/lint';
import { EditorView, keymap, placeholder } from '@codemirror/view';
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
  '.cm-tooltip': { background: 'var(--surface)', border: '1px solid var(--edge)', fontFamily: 'var(--sans)' },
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
    const { state } = view.current;
    const isPlaced = problem?.range && problem.range.to <= state.doc.length;
    const diagnostics: Diagnostic[] = isPlaced
      ? [{ ...problem.range, severity: 'error', message: problem.message }]
      : [];
    view.current.dispatch(setDiagnostics(state, diagnostics));
  }, [problem]);

  return <div ref={host} class="editor" />;
}
