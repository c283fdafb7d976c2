import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { TextField } from '../../ui/fields.tsx';
import { JobStatus, ProblemNotice, Warnings } from '../../ui/notices.tsx';
import { useJobOn, useLiveJob } from '../../ui/use-job.ts';
import { Answer, Bench } from '../../ui/view.tsx';
import { FlowCard } from '../inspect/flow.tsx';
import { HandOutCard, TransactionCard } from './handing.tsx';
import { Intake } from './intake.tsx';
import { Receipts } from './receipts.tsx';
import { isComplete, RosterCard } from './roster-card.tsx';
import { Losses, Onward, type StageProps, useKeyRefusal } from './stage.tsx';
import { Steps } from './steps.tsx';
import { PreviousField, WalletFields } from './wallet-fields.tsx';

interface QuestionProps {
  readonly children: string;
  readonly onAnswer: (isGivenUp: boolean) => void;
}

function GiveUpQuestion({ children, onAnswer }: QuestionProps): JSX.Element {
  const safeAnswer = useRef<HTMLButtonElement>(null);
  useEffect(() => safeAnswer.current?.focus(), []);
  return (
    <div class="notice warn question" role="alert">
      <strong>{children}</strong> Its signatures are dropped here. A copy that was handed out can still be completed, so
      a payment that replaces it should spend one of the same coins.
      <div class="actions">
        <button ref={safeAnswer} type="button" onClick={() => onAnswer(false)}>
          Keep it
        </button>
        <button type="button" onClick={() => onAnswer(true)}>
          Give it up
        </button>
      </div>
    </div>
  );
}

/** Pay from the PSBT to the transaction. */
export function Collecting({ payment, open }: StageProps): JSX.Element {
  const { form, change } = payment;
  const job = useLiveJob('review', form);
  const finishing = useJobOn('finish', form);
  const blinding = useJobOn('blindPayment', form);
  const [isAsking, setAsking] = useState(false);
  const review = job.result;
  const refusal = useKeyRefusal(review?.walletProblem, payment);
  useLayoutEffect(() => blinding.result && payment.adopt(blinding.result), [blinding.result]);
  const finished = finishing.phase === 'done' ? finishing.result : undefined;
  const isReady = review !== undefined && isComplete(review.roster);
  const isSettled = job.phase === 'done';
  const kind = review?.kind ?? 'PSBT';
  const place = { ...form.choice, network: review?.network };
  const controls = (
    <>
      {payment.offered && (
        <GiveUpQuestion onAnswer={payment.answerOffer}>
          Give this payment up for the one that you opened?
        </GiveUpQuestion>
      )}
      <Intake
        isMain
        label={`Signed ${kind}`}
        subject={`signed ${kind}`}
        placeholder="Paste or drop what each signer sent back, in any order"
        action="Add its signatures"
        onData={(data, source) => payment.receive({ data, source })}
      />
      <JobStatus job={payment.intake} doing="Checking the signatures" />
      <Receipts receipts={payment.receipts} />
      {(review?.roster.hasHashLock || form.preimages !== '') && (
        <div class="field">
          <TextField
            label="Preimage"
            placeholder="In hex, with spaces between several"
            value={form.preimages}
            onChange={(preimages) => change({ preimages })}
          />
          {review?.preimageProblem && <ProblemNotice problem={review.preimageProblem} />}
          <p class="help">
            Only the finished transaction reveals it. The signers do not get it, and a reload forgets it.
          </p>
        </div>
      )}
      <div class="alternative">
        <WalletFields form={form} change={change} onWallet={(wallet) => change({ wallet })} />
        {refusal ?? (review?.walletProblem && <ProblemNotice problem={review.walletProblem} />)}
        <details class="options">
          <summary>More options</summary>
          <PreviousField form={form} change={change} />
        </details>
      </div>
      <div class="actions">
        <button type="button" aria-expanded={isAsking} onClick={() => setAsking(!isAsking)}>
          Start another payment
        </button>
        <button
          type="button"
          disabled={!isSettled}
          onClick={() => open('inspect', { ...place, data: review?.base64, wallet: review?.wallet })}
        >
          Open in Inspect
        </button>
      </div>
      {isAsking && (
        <GiveUpQuestion onAnswer={(isGivenUp) => (isGivenUp ? change({ psbt: '', preimages: '' }) : setAsking(false))}>
          Give this payment up?
        </GiveUpQuestion>
      )}
      <Losses losses={payment.losses} />
    </>
  );
  const flow = review && <FlowCard title={`The payment on ${review.network}`} flow={review.flow} />;
  // False change must be seen before the PSBT goes to a signer.
  const isAlarming = !!review?.flow.alarms?.length;
  return (
    <Bench controls={controls}>
      <div class="pay">
        <Steps done={finished ? 4 : isReady ? 3 : 2} />
        <JobStatus job={job} doing="Checking the payment" />
        {review && (
          <Answer job={job}>
            <Warnings warnings={review.warnings} />
            {isAlarming && flow}
            <RosterCard roster={review.roster} />
            <JobStatus job={finishing} doing="Verifying" />
            <JobStatus job={blinding} doing="Blinding" />
            {review.roster.next === 'blinder' && (
              <Onward action="Blind it" isReady={isSettled && !!review.wallet} onClick={() => blinding.run(form)}>
                It must be blinded before anyone signs, which takes the wallet’s view key.
              </Onward>
            )}
            {isReady && !finished && (
              <Onward action="Finalize and verify" isReady={isSettled} onClick={() => finishing.run(form)}>
                Each script is run under the network’s own rules.
              </Onward>
            )}
            {finished ? (
              <TransactionCard
                finished={finished}
                review={review}
                onDebug={() => open('debug', { ...place, data: finished.hex, spent: finished.spent })}
              />
            ) : (
              <HandOutCard review={review} isCurrent={isSettled} />
            )}
            {!isAlarming && flow}
          </Answer>
        )}
      </div>
    </Bench>
  );
}
