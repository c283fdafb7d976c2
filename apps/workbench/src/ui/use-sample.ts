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
  /** A choice that, like an example's, lasts until the user enters other data. */
  lend(choice: NetworkChoice): NetworkChoice;
}

/** Makes examples on demand. One that is still being made is dropped when `request` changes. */
export function useSample(
  request: { readonly choice: NetworkChoice },
  onSample: (sample: Sample, choice: NetworkChoice) => void,
): SampleJob {
  const job = useJobOn('sample', request);
  const lent = useRef<NetworkChoice>();
  const own = useRef(request.choice);
  if (request.choice !== lent.current) own.current = request.choice;
  const lend = (choice: NetworkChoice): NetworkChoice => {
    lent.current = choice;
    return choice;
  };
  useEffect(() => job.result && onSample(job.result, lend({ network: job.result.network })), [job.result]);
  return { ...job, ownChoice: own.current, lend };
}
