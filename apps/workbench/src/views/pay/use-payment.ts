import { useLayoutEffect, useMemo, useState } from 'preact/hooks';
import { formIn, type PayForm } from '../../engine/pay/form.ts';
import type { Kept } from '../../engine/pay/keep.ts';
import type { Receipt, Reply } from '../../engine/pay/replies.ts';
import type { Held } from '../../engine/pay/start.ts';
import type { LinkFields } from '../../link.ts';
import { isBlank } from '../../ui/data-field.tsx';
import { keepFields, keptFields } from '../../ui/kept.ts';
import { type Job, useLiveJob } from '../../ui/use-job.ts';

export interface PaymentState {
  readonly form: PayForm;
  change(part: Partial<PayForm>): void;
  /** Starts to collect signatures for a PSBT. */
  adopt(made: Held): void;
  /** What a reload would lose. */
  readonly losses: readonly string[];
  /** Fields from Design, which wait because they would replace a payment that is out for signing. */
  readonly offered: LinkFields | undefined;
  answerOffer(isTaken: boolean): void;
  /** Queues what a signer sent back. */
  receive(reply: Reply): void;
  readonly receipts: readonly Receipt[];
  readonly intake: Job<'takeBack'>;
}

const NO_ROOM = 'A reload would lose this work, since the browser has no room for it.';

/** A wallet from Design starts the view afresh, and must not take with it the parts of a payment that storage may not hold. */
let lastForm: PayForm | undefined;

/** The form, the signatures that come back to it, and what the tab keeps of both. */
export function usePayment(start: LinkFields): PaymentState {
  const [before] = useState(() => lastForm ?? formIn(keptFields('pay')));
  const isFromLink = Object.keys(start).length > 0;
  const [offered, setOffered] = useState(isFromLink && !isBlank(before.psbt) ? start : undefined);
  const [first] = useState(() => (isFromLink && !offered ? formIn(start) : before));
  const [form, setForm] = useState(first);
  const [losses, setLosses] = useState<readonly string[]>([]);
  const [replies, setReplies] = useState<readonly Reply[]>([]);
  const [receipts, setReceipts] = useState<readonly Receipt[]>([]);
  const keep = (work: Kept): void => setLosses(keepFields('pay', work.fields) ? work.losses : [NO_ROOM]);
  // It is kept before it is shown, so that whatever was seen outlasts a reload.
  const adopt: PaymentState['adopt'] = ({ psbt, kept }) => {
    keep(kept);
    setForm((earlier) => ({ ...earlier, psbt }));
  };

  const isEmpty = isBlank(form.wallet) && isBlank(form.psbt);
  const keeping = useLiveJob('keepPayment', isEmpty ? undefined : form);
  useLayoutEffect(() => keeping.result && keep(keeping.result), [keeping.result]);
  useLayoutEffect(() => {
    lastForm = form;
    if (isEmpty && form !== first) keep({ fields: {}, losses: [] });
  }, [form]);

  const order = useMemo(() => (replies.length > 0 ? { form, replies } : undefined), [form, replies]);
  const intake = useLiveJob('takeBack', order);
  const { result } = intake;
  useLayoutEffect(() => {
    if (!result) return;
    adopt(result);
    setReceipts((earlier) => [...earlier, ...result.receipts]);
    setReplies((queue) => queue.slice(result.receipts.length));
  }, [result]);

  const change = (part: Partial<PayForm>): void => {
    setForm((earlier) => ({ ...earlier, ...part }));
    if (part.psbt === undefined) return;
    // A payment that was given up must not come back with a reload.
    keepFields('pay', { ...keptFields('pay'), psbt: undefined });
    setReplies([]);
    setReceipts([]);
  };
  return {
    form,
    change,
    adopt,
    losses,
    offered,
    answerOffer(isTaken) {
      if (isTaken && offered) change(formIn(offered));
      setOffered(undefined);
    },
    receive: (reply) => setReplies((queue) => [...queue, reply]),
    receipts,
    intake,
  };
}
