import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Scroller } from './view.tsx';

const FEEDBACK_MS = 2000;

interface CopyProps {
  readonly text: string;
  readonly subject: string;
  readonly label?: string;
}

export function CopyButton({ text, subject, label = 'Copy' }: CopyProps): JSX.Element {
  const [outcome, setOutcome] = useState<string>();
  useEffect(() => {
    const timer = setTimeout(() => setOutcome(undefined), FEEDBACK_MS);
    return () => clearTimeout(timer);
  }, [outcome]);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('Copied');
    } catch {
      // Plain HTTP away from loopback has no clipboard.
      setOutcome('Select and copy it');
    }
  };
  return (
    <button type="button" class="small" aria-live="polite" onClick={copy}>
      {outcome ?? label}
      <span class="unseen"> {subject}</span>
    </button>
  );
}

export function Copyable({ title, text }: { readonly title: string; readonly text: string }): JSX.Element {
  return (
    <div class="copyable">
      <div class="field-head">
        <h3>{title}</h3>
        <CopyButton text={text} subject={title.toLowerCase()} />
      </div>
      <Scroller title={`${title} text`}>
        <pre>{text}</pre>
      </Scroller>
    </div>
  );
}
