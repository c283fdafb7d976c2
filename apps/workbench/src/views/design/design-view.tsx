import type { JSX } from 'preact';
import type { Design, Figures } from '../../engine/design/design.ts';
import type { DesignRequest } from '../../engine/design/read.ts';
import type { LinkFields } from '../../link.ts';
import { DropZone } from '../../ui/data-field.tsx';
import { choiceIn, Examples } from '../../ui/fields.tsx';
import { Icon } from '../../ui/icon.tsx';
import { Badge, JobStatus, Warnings } from '../../ui/notices.tsx';
import { Actions } from '../../ui/share.tsx';
import { useJobOn, useLiveJob } from '../../ui/use-job.ts';
import { useWork } from '../../ui/use-work.tsx';
import { Answer, Bench, Card, EmptyState, type ViewProps } from '../../ui/view.tsx';
import { CostCard } from './costs.tsx';
import { Diagram } from './diagram.tsx';
import { Editor } from './editor.tsx';
import { EXAMPLES } from './examples.ts';
import { ProductCards } from './products.tsx';
import { RehearsalCard } from './rehearsal.tsx';
import { KeysAndOptions, Target } from './settings.tsx';
import { TimelineChart } from './timeline.tsx';

type Request = DesignRequest & { readonly view: 'design' };

const LABEL = 'Policy or descriptor';

function requestIn(fields: LinkFields): Request {
  const keys = Object.entries(fields).flatMap(([name, key]) => (name.startsWith('key.') ? [[name.slice(4), key]] : []));
  return {
    view: 'design',
    text: fields.text ?? EXAMPLES[1].text,
    choice: choiceIn(fields),
    keys: Object.fromEntries(keys),
    context: fields.context === 'wsh' ? 'wsh' : 'tr',
    feeRate: fields.feeRate ?? '5',
    allowUnsafe: fields.unsafe === '1',
  };
}

function FigureCards({ figures, design }: { readonly figures: Figures; readonly design: Design }): JSX.Element {
  const { conditions, timelines, taproot, paths, pathCount } = figures;
  const badges = (
    <>
      <Badge>{pathCount === '1' ? '1 path' : `${pathCount} paths`}</Badge> <Badge>{design.type}</Badge>{' '}
      <Badge>{design.network}</Badge>
    </>
  );
  return (
    <>
      <Card title="Conditions" note={badges}>
        <Diagram title="Diagram of the conditions" root={conditions} />
      </Card>
      <Card
        title="Who can spend, and when"
        note={pathCount !== String(paths.length) && `The first ${paths.length} paths only`}
      >
        {timelines.map((timeline) => (
          <TimelineChart key={timeline.clock} timeline={timeline} />
        ))}
      </Card>
      <CostCard figures={figures} />
      {taproot && (
        <Card
          title="Taproot tree"
          note={taproot.own ? 'A spend reveals one leaf at most' : 'What the same conditions would compile to'}
        >
          <Diagram title="Diagram of the taproot tree" root={taproot.tree} />
        </Card>
      )}
    </>
  );
}

export function DesignView({ start, open }: ViewProps): JSX.Element {
  const { request, change, keepNote } = useWork('design', start, requestIn, ({ text }) => text.trim() === '');
  const job = useLiveJob('design', request.text.trim() === '' ? undefined : request);
  const rehearsal = useJobOn('rehearse', request);
  const [design, report, isReady] = [job.result, rehearsal.phase === 'done' && rehearsal.result, job.phase === 'done'];
  const controls = (
    <>
      <Examples
        examples={EXAMPLES}
        isShown={({ text }) => text === request.text}
        onPick={({ text }) => change({ text })}
      />
      <DropZone
        isMain
        label={<span class="label">{LABEL}</span>}
        subject="a wallet’s export"
        onText={(text) => change({ text })}
      >
        <Editor label={LABEL} value={request.text} problem={job.problem} onChange={(text) => change({ text })} />
      </DropZone>
      <JobStatus job={job} doing="Working" />
      <Target request={request} design={design} change={change} />
      <Actions request={request} isReady={isReady}>
        <button
          type="button"
          class="primary"
          disabled={!isReady || !design?.figures}
          onClick={() => rehearsal.run(request)}
        >
          <Icon name="play" /> Rehearse every path
        </button>
      </Actions>
      {keepNote}
      <JobStatus job={rehearsal} doing="Rehearsing" />
      <KeysAndOptions request={request} design={design} change={change} />
    </>
  );
  return (
    <Bench controls={controls}>
      {design ? (
        <Answer job={job}>
          <Warnings warnings={design.warnings} />
          {report && (
            <RehearsalCard
              report={report}
              onDebug={({ tx, spent }) =>
                open('debug', { ...request.choice, network: report.network, data: tx, spent })
              }
            />
          )}
          {design.figures && <FigureCards figures={design.figures} design={design} />}
          <div class="products" inert={!isReady} hidden={job.problem !== undefined || job.phase === 'cancelled'}>
            <ProductCards design={design} />
          </div>
        </Answer>
      ) : (
        <EmptyState icon="tree" title="See who can spend, when, and at what cost">
          <p>
            Write a policy from <code>pk</code>, <code>and</code>, <code>or</code>, <code>thresh</code>,{' '}
            <code>older</code>, <code>after</code> and <code>sha256</code>, paste a descriptor, or drop a wallet’s
            export file.
          </p>
        </EmptyState>
      )}
    </Bench>
  );
}
