import type { JSX } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import type { UserData } from 'tapwright/bytes';
import type { ExampleName } from '../../engine/pay/examples.ts';
import { formIn } from '../../engine/pay/form.ts';
import { isBlank } from '../../ui/data-field.tsx';
import { Examples } from '../../ui/fields.tsx';
import { JobStatus, ProblemNotice, Warnings } from '../../ui/notices.tsx';
import { useJobOn, useLiveJob } from '../../ui/use-job.ts';
import { Answer, Bench, EmptyState } from '../../ui/view.tsx';
import { FlowCard } from '../inspect/flow.tsx';
import { DraftControls } from './draft-controls.tsx';
import { Intake } from './intake.tsx';
import { RoutesCard } from './routes-card.tsx';
import { Losses, Onward, type StageProps, useKeyRefusal } from './stage.tsx';
import { Steps } from './steps.tsx';
import { WalletCard } from './wallet-card.tsx';

const EXAMPLES: readonly { readonly title: string; readonly name: ExampleName }[] = [
  { title: '2-of-3', name: 'multisig' },
  { title: 'Inheritance', name: 'inheritance' },
  { title: 'Liquid 2-of-3', name: 'liquid' },
];

/** Pay until there is a PSBT. */
export function Drafting({ payment }: StageProps): JSX.Element {
  const { form, change, adopt } = payment;
  const job = useLiveJob('draft', isBlank(form.wallet) ? undefined : form);
  const example = useJobOn('payExample', form);
  const making = useJobOn('makePsbt', form);
  const taking = useJobOn('takeUp', form);
  const refusal = useKeyRefusal(job.problem, payment);
  useLayoutEffect(() => example.result && change(formIn(example.result)), [example.result]);
  useLayoutEffect(() => making.result && adopt(making.result), [making.result]);
  useLayoutEffect(() => taking.result && adopt(taking.result), [taking.result]);
  const takeUp = (psbt: UserData): void => taking.run({ ...form, psbt });
  const draft = job.result;
  const kind = draft?.wallet.hasAssets ? 'PSET' : 'PSBT';
  const controls = (
    <>
      <Examples examples={EXAMPLES} onPick={({ name }) => example.run({ name })} />
      <JobStatus job={example} doing="Making the example" />
      {refusal}
      <DraftControls form={form} change={change} wallet={draft?.wallet} onPsbt={takeUp} />
      <div class="alternative">
        <Intake
          label="Or take up a PSBT"
          subject="PSBT made elsewhere"
          placeholder="A PSBT or PSET that was made elsewhere"
          action="Take it up"
          onData={takeUp}
        />
        <JobStatus job={taking} doing="Reading the PSBT" />
      </div>
      <Losses losses={payment.losses} />
    </>
  );
  return (
    <Bench controls={controls}>
      <div class="pay">
        <Steps done={draft && !job.problem ? 1 : 0} />
        <JobStatus job={job} doing="Working it out" />
        {draft ? (
          <Answer job={job}>
            <WalletCard draft={draft} form={form} change={change} />
            {draft.routes && (
              <RoutesCard routes={draft.routes} signers={draft.wallet.signers} form={form} change={change} />
            )}
            {draft.problem && <ProblemNotice problem={draft.problem} />}
            <Warnings warnings={draft.warnings} />
            {draft.coins && !draft.routes && !draft.problem && (
              <p class="notice plain">Add a payment and a fee rate to see what each way of signing costs.</p>
            )}
            {draft.flow && (
              <>
                <FlowCard title="The payment" flow={draft.flow} />
                <JobStatus job={making} doing={`Making the ${kind}`} />
                <Onward action={`Make the ${kind}`} isReady={job.phase === 'done'} onClick={() => making.run(form)}>
                  Check each address and amount. They cannot change once someone has signed.
                </Onward>
              </>
            )}
          </Answer>
        ) : (
          <EmptyState icon="send" title="Carry a payment from wallet to transaction">
            <p>
              Load a wallet and its coins, hand the PSBT to your signers as a file or a QR code, and take their
              signatures back. The private keys stay with the signers.
            </p>
          </EmptyState>
        )}
      </div>
    </Bench>
  );
}
