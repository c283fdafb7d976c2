import type { JSX } from 'preact';
import { useId, useState } from 'preact/hooks';
import type { UserData } from 'tapwright/bytes';
import type { Problem } from '../../engine/problem.ts';
import { SPENDING_KEY } from '../../spending-key.ts';
import { ScanButton } from '../../ui/codes/scan.tsx';
import { DropZone } from '../../ui/data-field.tsx';
import { PRIVATE_TEXT } from '../../ui/fields.tsx';
import { ProblemNotice } from '../../ui/notices.tsx';
import { publicData, showsSpendingKey } from '../../ui/public-data.ts';

interface IntakeProps {
  readonly label: string;
  readonly subject: string;
  readonly placeholder: string;
  /** The button that hands pasted text in. A file or a code needs none. */
  readonly action: string;
  readonly isMain?: boolean;
  readonly onData: (data: UserData, source: string) => void;
}

/** Takes PSBTs by file, paste or camera, and holds none of them. */
export function Intake({ label, subject, placeholder, action, isMain, onData }: IntakeProps): JSX.Element {
  const id = useId();
  const [{ text, problem }, setState] = useState<{ text: string; problem?: Problem | undefined }>({ text: '' });
  const take = async (given: UserData, source: string): Promise<void> => {
    const outcome = await publicData(given);
    const refusal = 'problem' in outcome ? outcome.problem : undefined;
    // The parts of a code that is not whole stay, so that the rest can be added.
    const stays = refusal && refusal.code !== SPENDING_KEY.code;
    setState((earlier) => ({ text: given === earlier.text && !stays ? '' : earlier.text, problem: refusal }));
    if ('data' in outcome) onData(outcome.data, source);
  };
  return (
    <DropZone
      label={<label for={id}>{label}</label>}
      subject={subject}
      isMain={isMain}
      takesMany={isMain}
      tools={<ScanButton subject={subject} onData={(data) => take(data, 'The scanned code')} />}
      onText={take}
      onBytes={take}
    >
      <textarea
        id={id}
        rows={isMain ? 4 : 2}
        placeholder={placeholder}
        value={text}
        {...PRIVATE_TEXT}
        onInput={({ currentTarget: { value } }) =>
          setState(showsSpendingKey(value) ? { text: '', problem: SPENDING_KEY } : { text: value })
        }
      />
      {problem && <ProblemNotice problem={problem} />}
      {text.trim() !== '' && (
        <button type="button" onClick={() => take(text, 'The pasted text')}>
          {action}
        </button>
      )}
    </DropZone>
  );
}
