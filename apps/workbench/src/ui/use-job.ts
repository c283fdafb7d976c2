import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { JobName, RequestOf, ResultOf } from '../engine/jobs.ts';
import type { Problem } from '../engine/problem.ts';
import { Runner } from './runner.ts';

export interface JobState<Result> {
  readonly phase: 'idle' | 'busy' | 'done' | 'failed' | 'cancelled';
  /** The latest there was. Only in the phase `done` does it answer the latest request. */
  readonly result?: Result | undefined;
  readonly problem?: Problem | undefined;
  readonly progress?: { readonly done: number; readonly total: number } | undefined;
}

export interface Job<Name extends JobName> extends JobState<ResultOf<Name>> {
  run(request: RequestOf<Name>, delayMs?: number): void;
  cancel(): void;
  /** Cancels, and forgets the result. */
  reset(): void;
}

interface LiveJob<Name extends JobName> extends Job<Name> {
  retry(): void;
}

const TYPING_PAUSE_MS = 150;

function useJob<Name extends JobName>(name: Name): Job<Name> {
  const [state, setState] = useState<JobState<ResultOf<Name>>>({ phase: 'idle' });
  const runner = useMemo(() => new Runner(), []);
  const timer = useRef<ReturnType<typeof setTimeout>>();
  const stop = (): void => {
    clearTimeout(timer.current);
    runner.cancel();
  };
  useEffect(
    () => () => {
      clearTimeout(timer.current);
      runner.close();
    },
    [runner],
  );
  const start = (request: RequestOf<Name>): void =>
    runner.run({ name, request }, (reply) =>
      setState((earlier) => {
        if ('progress' in reply) return { ...earlier, progress: reply.progress };
        if ('problem' in reply) return { phase: 'failed', result: earlier.result, problem: reply.problem };
        return { phase: 'done', result: reply.result as ResultOf<Name> };
      }),
    );
  return {
    ...state,
    run(request, delayMs = 0) {
      stop();
      setState(({ result, problem }) => ({ phase: 'busy', result, problem }));
      timer.current = setTimeout(() => start(request), delayMs);
    },
    cancel() {
      stop();
      setState(({ result }) => ({ phase: 'cancelled', result }));
    },
    reset() {
      stop();
      setState({ phase: 'idle' });
    },
  };
}

/** Runs the job whenever `request` is another object. */
export function useLiveJob<Name extends JobName>(name: Name, request: RequestOf<Name> | undefined): LiveJob<Name> {
  const job = useJob(name);
  const retry = (): void => (request ? job.run(request, job.phase === 'idle' ? 0 : TYPING_PAUSE_MS) : job.reset());
  useLayoutEffect(retry, [request]);
  return { ...job, retry };
}

/** For a job that runs on demand. Its result is dropped as soon as `subject` changes. */
export function useJobOn<Name extends JobName>(name: Name, subject: unknown): Job<Name> {
  const job = useJob(name);
  useLayoutEffect(job.reset, [subject]);
  return job;
}
