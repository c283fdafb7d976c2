import type { JSX } from 'preact';
import type { Debugging, DebugRequest } from '../../engine/debug/debug.ts';
import type { LinkFields } from '../../link.ts';
import { DataField, isBlank } from '../../ui/data-field.tsx';
import { choiceIn, Examples, NetworkFields, SelectField } from '../../ui/fields.tsx';
import { Icon } from '../../ui/icon.tsx';
import { useMore } from '../../ui/more.tsx';
import { Badge, JobStatus, VERDICTS, VerdictBadge } from '../../ui/notices.tsx';
import { Actions } from '../../ui/share.tsx';
import { useLiveJob } from '../../ui/use-job.ts';
import { type Example, useSample } from '../../ui/use-sample.ts';
import { useWork } from '../../ui/use-work.tsx';
import { Answer, Card, EmptyState } from '../../ui/view.tsx';
import { FaultNotice } from './fault.tsx';
import { type Panel, RULES } from './panel.ts';
import { Stepper } from './stepper.tsx';

type Request = DebugRequest & { readonly view: 'debug' };

const INPUTS_AT_FIRST = 24;
const EXAMPLES: readonly Example[] = [
  { title: 'An heir, too early', name: 'earlyHeir' },
  { title: '2-of-3', name: 'multisig' },
  { title: 'Liquid payment', name: 'confidential' },
];

function VerdictCard({
  result,
  onPick,
}: {
  readonly result: Debugging;
  readonly onPick: (input: number) => void;
}): JSX.Element {
  const { verdict, fault, txid, network, run } = result;
  const [verdicts, more] = useMore(result.verdicts, INPUTS_AT_FIRST);
  const badges = (
    <>
      <VerdictBadge verdict={verdict} /> <Badge>{network}</Badge>
    </>
  );
  return (
    <Card title="Verdict" note={badges}>
      <p class="help">
        <code>{txid}</code>
      </p>
      {fault ? (
        <FaultNotice fault={fault} />
      ) : (
        <p class="notice good">
          <strong>The transaction passes every check.</strong> Only the chain knows whether its coins are unspent and
          their timelocks have matured.
        </p>
      )}
      {verdicts.length > 1 && (
        <fieldset class="examples">
          <legend class="unseen">Input to step through</legend>
          {verdicts.map((each, index) => (
            <button
              key={index}
              type="button"
              class={`pill ${VERDICTS[each].mood}`}
              aria-pressed={index === run?.input}
              onClick={() => onPick(index)}
            >
              <Icon name={VERDICTS[each].icon} /> Input {index}
              <span class="unseen">, {each}</span>
            </button>
          ))}
          {more}
        </fieldset>
      )}
    </Card>
  );
}

function requestIn(start: LinkFields): Request {
  return {
    view: 'debug',
    data: start.data ?? '',
    spent: start.spent ?? '',
    choice: choiceIn(start),
    rules: start.rules === 'consensus' ? 'consensus' : 'standard',
    input: start.input ? Number(start.input) : undefined,
  };
}

export function useTransactionPanel(start: LinkFields): Panel {
  const { request, change, keepNote } = useWork('debug', start, requestIn, ({ data }) => isBlank(data));
  const job = useLiveJob('debug', isBlank(request.data) ? undefined : request);
  const sample = useSample(request, ({ data, spent = '' }, choice) =>
    change({ data, spent, input: undefined, choice }),
  );
  const { result } = job;
  const controls = (
    <>
      <Examples examples={EXAMPLES} onPick={({ name }) => sample.run({ name })} />
      <JobStatus job={sample} doing="Making the example" />
      <DataField
        isMain
        label="Transaction or signed PSBT"
        rows={7}
        placeholder="Paste hex or base64, or drop a file"
        value={request.data}
        onChange={(data) => change({ data, input: undefined, choice: sample.ownChoice })}
      />
      <DataField
        label="Spent outputs"
        rows={4}
        placeholder="One for each input in hex, or the transactions that made them. A PSBT has its own."
        value={request.spent}
        onChange={(spent) => change({ spent })}
      />
      <JobStatus job={job} doing="Verifying" />
      <NetworkFields value={request.choice} onChange={(choice) => change({ choice })}>
        <SelectField label="Rules" options={RULES} value={request.rules} onChange={(rules) => change({ rules })} />
      </NetworkFields>
      <Actions request={request} isReady={job.phase === 'done'} />
      {keepNote}
    </>
  );
  const results = result ? (
    <Answer job={job}>
      <VerdictCard result={result} onPick={(input) => change({ input })} />
      {result.run && <Stepper run={result.run} />}
    </Answer>
  ) : (
    <EmptyState icon="stack" title="Find out why a spend fails">
      <p>Give a transaction with the outputs that it spends, and step through its scripts with the stack in view.</p>
    </EmptyState>
  );
  return { controls, results };
}
