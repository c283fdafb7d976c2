import type { ComponentChildren, JSX } from 'preact';
import type { ShareRequest } from '../engine/share.ts';
import { Copyable } from './copy.tsx';
import { JobStatus } from './notices.tsx';
import { useJobOn } from './use-job.ts';

interface ActionsProps {
  /** What a link would be made from. */
  readonly request: ShareRequest;
  readonly isReady: boolean;
  readonly children?: ComponentChildren;
}

/** A view's buttons, the last of which makes a link. */
export function Actions({ request, isReady, children }: ActionsProps): JSX.Element {
  const job = useJobOn('share', request);
  return (
    <>
      <div class="actions">
        {children}
        <button type="button" disabled={!isReady} onClick={() => job.run(request)}>
          Make a share link
        </button>
      </div>
      <JobStatus job={job} doing="Making a link" />
      {job.phase === 'done' && job.result && (
        <div class="shared">
          <Copyable title="Share link" text={new URL(job.result, `${location.origin}${location.pathname}`).href} />
          <p class="help">
            It holds no private key, blinding key or preimage. Whoever has it can see the rest, public keys included.
          </p>
        </div>
      )}
    </>
  );
}
