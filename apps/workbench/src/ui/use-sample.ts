import { useEffect, useRef } from 'preact/hooks';
import type { NetworkChoice } from 'tapwright/decode';
import type { Sample, SampleName } from '../engine/samples.ts';
import { type Job, useJobOn } from './use-job.ts';

export interface Example {
  readonly title: string;
  readonly name: SampleName;
}

interface SampleJob extends Job<'sample'> {
  /** The choice for data that the user enters: an example's network does not outlast the example. */
  readonly ownChoice: NetworkChoice;
}

/** Makes examples on demand. One that is still being made is dropped when `request` changes. */
export function useSample(
  request: { readonly choice: NetworkChoice },
  onSample: (sample: Sample, choice: NetworkChoice) => void,
): SampleJob {
  const job = useJobOn('sample', request);
  const lent = useRef<NetworkChoice>();
  useEffect(() => {
    if (!job.result) return;
    lent.current = { network: job.result.network };
    onSample(job.result, lent.current);
  }, [job.result]);
  return { ...job, ownChoice: request.choice === lent.current ? {} : request.choice };
}
