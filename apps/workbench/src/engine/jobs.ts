import { PAY_JOBS } from './pay/jobs.ts';
import type { Problem } from './problem.ts';

export type OnProgress = (done: number, total: number) => void;

/** All that the page asks of the library. Each loads on first need. */
export const JOBS = {
  ...PAY_JOBS,
  design: async () => (await import('./design/design.ts')).design,
  rehearse: async () => (await import('./design/rehearsal.ts')).rehearseDesign,
  cosigner: async () => (await import('./design/cosigner.ts')).readCosigner,
  export: async () => (await import('./design/export.ts')).exportDesign,
  sheet: async () => (await import('./design/sheet.ts')).recoverySheet,
  inspect: async () => (await import('./inspect/inspect.ts')).inspect,
  debug: async () => (await import('./debug/debug.ts')).debug,
  script: async () => (await import('./debug/script.ts')).debugScript,
  sample: async () => (await import('./samples.ts')).makeSample,
  keep: async () => (await import('./keep.ts')).keep,
  share: async () => (await import('./share.ts')).share,
};

export type JobName = keyof typeof JOBS;
type Job<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;
export type RequestOf<Name extends JobName> = Parameters<Job<Name>>[0];
export type ResultOf<Name extends JobName> = Awaited<ReturnType<Job<Name>>>;

export interface Order {
  readonly name: JobName;
  readonly request: unknown;
}

export type Reply<Result = unknown> =
  | { readonly progress: { readonly done: number; readonly total: number } }
  | { readonly result: Result }
  | { readonly problem: Problem };
