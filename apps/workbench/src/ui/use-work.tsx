import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { ShareRequest } from '../engine/share.ts';
import type { LinkFields } from '../link.ts';
import { keepFields, keptFields } from './kept.ts';
import { useLiveJob } from './use-job.ts';

interface Work<Request> {
  readonly request: Request;
  change(part: Partial<Request>): void;
  /** Says so when a reload would lose the work. */
  readonly keepNote: JSX.Element | undefined;
}

const NO_ROOM = 'The browser has no room for it.';

/**
 * A view's request, which starts from a link or else from what the tab kept. It is kept again whenever it changes,
 * without its secrets. While none of it can be kept for an error in it, the last one that could stays kept.
 */
export function useWork<Request extends ShareRequest>(
  view: Request['view'],
  start: LinkFields,
  requestIn: (fields: LinkFields) => Request,
  isEmpty: (request: Request) => boolean,
): Work<Request> {
  const isFromLink = Object.keys(start).length > 0;
  const [first] = useState(() => requestIn(isFromLink ? start : keptFields(view)));
  const [request, setRequest] = useState(first);
  const [reason, setReason] = useState<string>();
  const isNew = isFromLink || request !== first;
  const { phase, result } = useLiveJob('keep', isNew && !isEmpty(request) ? request : undefined);
  useLayoutEffect(() => {
    if (!isNew || !isEmpty(request)) return;
    keepFields(view, {});
    setReason(undefined);
  }, [request]);
  useLayoutEffect(() => {
    if (phase === 'done' && result) setReason(keepFields(view, result.fields) ? result.reason : NO_ROOM);
  }, [result]);
  const isPartlyKept = reason !== NO_ROOM && result?.fields.text !== undefined;
  return {
    request,
    change: (part) => setRequest((earlier) => ({ ...earlier, ...part })),
    keepNote: reason ? (
      <p class="help">{isPartlyKept ? reason : `A reload will not keep this. ${reason}`}</p>
    ) : undefined,
  };
}
