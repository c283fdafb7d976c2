import type { ComponentChildren, JSX } from 'preact';
import type { Verdict } from 'tapwright/interpreter';
import type { Problem } from '../engine/problem.ts';
import { Icon, type IconName } from './icon.tsx';
import type { JobState } from './use-job.ts';

type Mood = 'good' | 'bad' | 'warn' | 'plain';

export const VERDICTS: Readonly<
  Record<Verdict, { readonly mood: Mood; readonly icon: IconName; readonly word: string }>
> = {
  valid: { mood: 'good', icon: 'check', word: 'Valid' },
  invalid: { mood: 'bad', icon: 'cross', word: 'Invalid' },
  undetermined: { mood: 'warn', icon: 'question', word: 'Undetermined' },
};

interface BadgeProps {
  readonly mood?: Mood | undefined;
  readonly icon?: IconName | undefined;
  readonly children: ComponentChildren;
}

export function Badge({ mood = 'plain', icon, children }: BadgeProps): JSX.Element {
  return (
    <span class={`badge ${mood}`}>
      {icon && <Icon name={icon} />}
      {children}
    </span>
  );
}

export function VerdictBadge({ verdict }: { readonly verdict: Verdict }): JSX.Element {
  return <Badge {...VERDICTS[verdict]}>{VERDICTS[verdict].word}</Badge>;
}

export function Warnings({ warnings }: { readonly warnings: readonly string[] }): JSX.Element {
  return (
    <>
      {warnings.map((warning) => (
        <p key={warning} class="notice warn">
          {warning}
        </p>
      ))}
    </>
  );
}

export function ProblemNotice({ problem: { message, hint, code } }: { readonly problem: Problem }): JSX.Element {
  return (
    <div class="notice bad" role="alert">
      <strong>{message}</strong> {hint} <code>{code}</code>
    </div>
  );
}

interface JobStatusProps {
  readonly job: JobState<unknown> & { cancel(): void; retry?(): void };
  readonly doing: string;
}

/** Progress with a way out, or why there is no answer. */
export function JobStatus({ job, doing }: JobStatusProps): JSX.Element {
  const { phase, progress, problem } = job;
  return (
    <>
      {problem && <ProblemNotice problem={problem} />}
      {phase === 'busy' && (
        <div class="status late" role="status">
          <progress aria-label={doing} {...(progress && { value: progress.done, max: progress.total })} />
          {progress ? `${doing}: ${progress.done} of ${progress.total}` : `${doing}…`}
          <button type="button" class="small" onClick={job.cancel}>
            Cancel
          </button>
        </div>
      )}
      {phase === 'cancelled' && (
        <div class="status" role="status">
          Cancelled.
          {job.retry && (
            <button type="button" class="small" onClick={job.retry}>
              Run again
            </button>
          )}
        </div>
      )}
    </>
  );
}
