import type { JSX } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import type { DesignRequest } from '../../engine/design/read.ts';
import { ProblemNotice } from '../../ui/notices.tsx';
import { useJobOn } from '../../ui/use-job.ts';
import type { OpenView } from '../../ui/view.tsx';

interface PayButtonProps {
  readonly request: DesignRequest;
  readonly isReady: boolean;
  readonly open: OpenView;
}

export function PayButton({ request, isReady, open }: PayButtonProps): JSX.Element {
  const job = useJobOn('walletToPay', request);
  useLayoutEffect(() => {
    if (job.phase === 'done' && job.result) open('pay', job.result);
  }, [job.result]);
  return (
    <>
      <button type="button" disabled={!isReady} onClick={() => job.run(request)}>
        Pay from this wallet
      </button>
      {job.problem && <ProblemNotice problem={job.problem} />}
    </>
  );
}
