import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { textIn, toHex, type UserData } from 'tapwright/bytes';
import type { Decoded } from 'tapwright/decode';
import type { Inspection, InspectRequest } from '../../engine/inspect/inspect.ts';
import type { LinkFields } from '../../link.ts';
import { KIND_NAMES } from '../../ui/choices.ts';
import { DataField, isBlank } from '../../ui/data-field.tsx';
import { choiceIn, Examples, NetworkFields, SelectField } from '../../ui/fields.tsx';
import { Badge, JobStatus, Warnings } from '../../ui/notices.tsx';
import { PublicField } from '../../ui/public-field.tsx';
import { Actions } from '../../ui/share.tsx';
import { useLiveJob } from '../../ui/use-job.ts';
import { type Example, useSample } from '../../ui/use-sample.ts';
import { useWork } from '../../ui/use-work.tsx';
import { Answer, Bench, Card, EmptyState, type ViewProps } from '../../ui/view.tsx';
import { BytesCard, type Choice } from './bytes.tsx';
import { Details } from './details.tsx';
import { FlowCard } from './flow.tsx';
import { isWithin } from './hex-window.ts';
import { SigningCard } from './signing.tsx';

type Request = InspectRequest & { readonly view: 'inspect' };

const EXAMPLES: readonly Example[] = [
  { title: 'Half-signed PSBT', name: 'halfSigned' },
  { title: 'False change', name: 'falseChange' },
  { title: 'Transaction', name: 'multisig' },
  { title: 'Liquid payment', name: 'confidential' },
];
const KINDS = [['', 'Automatic'] as const, ...KIND_NAMES.map((kind) => [kind, kind] as const)];

const asText = (data: UserData): string => textIn(data) ?? toHex(data as Uint8Array);
const titleOf = (kind: string): string =>
  /^ps.t$/.test(kind) ? kind.toUpperCase() : kind.replace('-', ' ').replace(/^./, (letter) => letter.toUpperCase());

function Findings({
  inspection,
  onOpen,
}: {
  readonly inspection: Inspection;
  readonly onOpen: (hex: string) => void;
}): JSX.Element {
  const { decoded, flow, signing, ranges, warnings } = inspection;
  // These are shown in other ways.
  const { kind, network, hex, warnings: _warnings, psbt: _psbt, ...fields } = decoded;
  const [choice, setChoice] = useState<Choice>({ index: 0 });
  useLayoutEffect(() => setChoice({ index: 0 }), [hex]);
  const pick = (group: string): void => {
    const index = ranges?.findIndex((range) => isWithin(range, group)) ?? -1;
    if (index >= 0) setChoice({ index, group });
  };
  const details = (
    <Card title={titleOf(kind)} note={<Badge>{network}</Badge>}>
      <Details value={ranges ? fields : { ...fields, hex }} />
    </Card>
  );
  return (
    <>
      <Warnings warnings={warnings} />
      {flow ? <FlowCard flow={flow} title={`${titleOf(kind)} on ${network}`} onPick={pick} /> : details}
      {signing && <SigningCard signing={signing} />}
      {ranges && <BytesCard hex={String(hex)} ranges={ranges} choice={choice} onChoose={setChoice} onOpen={onOpen} />}
      {flow && (
        <Card title="All fields">
          <Details value={fields} />
        </Card>
      )}
    </>
  );
}

function requestIn(fields: LinkFields): Request {
  const { data = '', spent = '', as, wallet } = fields;
  return { view: 'inspect', data, spent, as, wallet, keys: '', choice: choiceIn(fields) };
}

export function InspectView({ start, open }: ViewProps): JSX.Element {
  const { request, change, keepNote } = useWork('inspect', start, requestIn, ({ data }) => isBlank(data));
  const job = useLiveJob('inspect', isBlank(request.data) ? undefined : request);
  const sample = useSample(request, ({ data, spent = '', keys = '', wallet }, choice) =>
    change({ data, spent, keys, wallet, as: undefined, choice }),
  );
  const { result } = job;
  const { kind, network, hex }: Partial<Decoded> = result?.decoded ?? {};
  const isReady = job.phase === 'done';
  const isRunnable = kind === 'transaction' || ['finalizer', 'extractor'].includes(result?.signing?.next ?? '');
  const isConfidential = [result?.flow?.inputs, result?.flow?.outputs].some((ends) =>
    ends?.some(({ secrecy }) => secrecy),
  );
  const controls = (
    <>
      <Examples examples={EXAMPLES} onPick={({ name }) => sample.run({ name })} />
      <JobStatus job={sample} doing="Making the example" />
      <DataField
        isMain
        label="Data"
        rows={8}
        placeholder="Paste hex, base64 or text, or drop a file"
        value={request.data}
        onChange={(data) => change({ data, spent: '', choice: sample.ownChoice })}
      />
      <JobStatus job={job} doing="Reading" />
      <NetworkFields value={request.choice} onChange={(choice) => change({ choice })}>
        <SelectField
          label="Read as"
          options={KINDS}
          value={request.as ?? ''}
          onChange={(as) => change({ as: as || undefined })}
        />
      </NetworkFields>
      {(kind === 'transaction' || (!result && !isBlank(request.spent))) && (
        <DataField
          label="Spent outputs"
          rows={3}
          placeholder="For amounts and the fee: the outputs that it spends, or their transactions"
          value={request.spent}
          onChange={(spent) => change({ spent })}
        />
      )}
      {(result?.flow || !isBlank(request.wallet ?? '')) && (
        <PublicField
          canScan
          label="Wallet"
          rows={2}
          placeholder="To prove change: a descriptor or a wallet’s export"
          value={request.wallet ?? ''}
          onChange={(wallet) => change({ wallet })}
        />
      )}
      {(isConfidential || request.keys !== '') && (
        <DataField
          label="Unblind with"
          rows={3}
          placeholder="Blinding keys, ct() descriptors or a mnemonic, one a line"
          value={request.keys}
          onChange={(keys) => change({ keys: asText(keys) })}
        />
      )}
      <Actions request={request} isReady={isReady}>
        {isRunnable && (
          <button
            type="button"
            class="primary"
            disabled={!isReady}
            onClick={() => open('debug', { ...request.choice, data: String(hex), spent: asText(request.spent) })}
          >
            Debug this spend
          </button>
        )}
        {kind === 'descriptor' && (
          <button
            type="button"
            class="primary"
            disabled={!isReady}
            onClick={() => open('design', { ...request.choice, network, text: asText(request.data) })}
          >
            Open in Design
          </button>
        )}
      </Actions>
      {keepNote}
    </>
  );
  return (
    <Bench controls={controls}>
      {result ? (
        <Answer job={job}>
          <Findings
            inspection={result}
            onOpen={(data) =>
              change({ data, spent: '', as: undefined, choice: sample.lend({ ...request.choice, network }) })
            }
          />
        </Answer>
      ) : (
        <EmptyState icon="flow" title="See where the money goes, down to the byte">
          <p>
            Paste or drop a transaction, a PSBT or PSET, a block, an address, a key, a script or a wallet file, from
            Bitcoin or Liquid.
          </p>
        </EmptyState>
      )}
    </Bench>
  );
}
