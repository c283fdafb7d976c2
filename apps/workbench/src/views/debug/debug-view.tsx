import { Fragment, type JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { keepFields, keptFields } from '../../ui/kept.ts';
import { Bench, type ViewProps } from '../../ui/view.tsx';
import { useScriptPanel } from './script-panel.tsx';
import { useTransactionPanel } from './transaction-panel.tsx';

const SUBJECTS = [
  ['transaction', 'A transaction'],
  ['script', 'A bare script'],
] as const;

type Subject = (typeof SUBJECTS)[number][0];

export function DebugView({ start, open }: ViewProps): JSX.Element {
  // A link always brings a transaction.
  const [subject, setSubject] = useState<Subject>(() =>
    !start.data && keptFields('debug-subject').subject === 'script' ? 'script' : 'transaction',
  );
  useLayoutEffect(() => {
    keepFields('debug-subject', subject === 'script' ? { subject } : {});
  }, [subject]);
  const panels = { transaction: useTransactionPanel(start), script: useScriptPanel(subject === 'script', open) };
  const controls = (
    <>
      <fieldset class="subjects">
        <legend class="unseen">What to debug</legend>
        {SUBJECTS.map(([each, title]) => (
          <button key={each} type="button" aria-pressed={each === subject} onClick={() => setSubject(each)}>
            {title}
          </button>
        ))}
      </fieldset>
      <Fragment key={subject}>{panels[subject].controls}</Fragment>
    </>
  );
  return (
    <Bench controls={controls}>
      <Fragment key={subject}>{panels[subject].results}</Fragment>
    </Bench>
  );
}
