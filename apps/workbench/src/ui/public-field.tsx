import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { UserData } from 'tapwright/bytes';
import type { QrMessage } from 'tapwright/qr';
import type { Problem } from '../engine/problem.ts';
import { ScanButton } from './codes/scan.tsx';
import { DataField } from './data-field.tsx';
import { ProblemNotice, Warnings } from './notices.tsx';
import { publicData } from './public-data.ts';

interface PublicFieldProps {
  readonly label: string;
  readonly placeholder: string;
  readonly rows: number;
  readonly isMain?: boolean;
  readonly canScan?: boolean;
  readonly value: UserData;
  readonly onChange: (value: UserData) => void;
}

/** A field for data that holds no spending key. One that does is turned away, and the field stays as it was. */
export function PublicField({ canScan, onChange, ...field }: PublicFieldProps): JSX.Element {
  // A new object each time, so that the field is drawn again and lets go of what was refused.
  const [{ problem, assumptions = [] }, setOutcome] = useState<{
    problem?: Problem;
    assumptions?: readonly string[] | undefined;
  }>({});
  const take = async (given: UserData, scanned?: QrMessage): Promise<void> => {
    const outcome = await publicData(given);
    setOutcome('problem' in outcome ? outcome : { assumptions: (scanned ?? outcome).assumptions });
    if ('data' in outcome) onChange(outcome.data);
    // A key that was typed shows only near its end, and the field has the rest of it.
    else if (outcome.problem.code === 'spending-key' && given.length === field.value.length + 1) onChange('');
  };
  const tools = canScan && <ScanButton subject={field.label.toLowerCase()} onData={take} />;
  return (
    <div class="field">
      <DataField {...field} tools={tools} onChange={take} />
      <Warnings warnings={assumptions} />
      {problem && <ProblemNotice problem={problem} />}
    </div>
  );
}
