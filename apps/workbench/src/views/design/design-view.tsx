import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { textIn, toBase64, type UserData } from 'tapwright/bytes';
import type { Design, Figures } from '../../engine/design/design.ts';
import { ScanButton } from '../../ui/codes/scan.tsx';
import { DropZone } from '../../ui/data-field.tsx';
import { Examples } from '../../ui/fields.tsx';
import { Icon } from '../../ui/icon.tsx';
import { Badge, JobStatus, Warnings } from '../../ui/notices.tsx';
import { onDemand } from '../../ui/on-demand.tsx';
import { Actions } from '../../ui/share.tsx';
import { useJobOn, useLiveJob } from '../../ui/use-job.ts';
import { useWork } from '../../ui/use-work.tsx';
import { Answer, Bench, Card, EmptyState, type ViewProps } from '../../ui/view.tsx';
import { CostCard } from './costs.tsx';
import { Diagram } from './diagram.tsx';
import { Editor } from './editor.tsx';
import { EXAMPLES } from './examples.ts';
import { PayButton } from './pay-button.tsx';
import { ProductCards } from './products.tsx';
import { RehearsalCard } from './rehearsal.tsx';
import { requestIn } from './request.ts';
import { ScriptsCard } from './scripts.tsx';
import { KeysAndOptions, Target } from './settings.tsx';
import { TimelineChart } from './timeline.tsx';

const LABEL = 'Policy or descriptor';

const Exports = onDemand(async () => (await import('./exports.tsx')).Exports);
const RecoverySheet = onDemand(async () => (await import('./sheet.tsx')).RecoverySheet);

/** What a code left unsaid stays in sight, as comments above its text. */
function scannedText(data: UserData, assumptions: readonly string[]): string {
  return [...assumptions.map((assumption) => `# ${assumption}`), textIn(data) ?? toBase64(data as Uint8Array)].join(
    '\n',
  );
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
  const sheet = useJobOn('sheet', request);
  const [isExporting, setIsExporting] = useState(false);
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
        tools={
          <ScanButton
            subject="wallet"
            onData={(data, { assumptions }) => change({ text: scannedText(data, assumptions) })}
          />
        }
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
        <button type="button" disabled={!isReady} onClick={() => sheet.run(request)}>
          Recovery sheet
        </button>
        <PayButton request={request} isReady={isReady && design?.unbound.length === 0} open={open} />
      </Actions>
      {keepNote}
      <JobStatus job={rehearsal} doing="Rehearsing" />
      <JobStatus job={sheet} doing="Rehearsing for the sheet" />
      <KeysAndOptions request={request} design={design} change={change} />
    </>
  );
  return (
    <Bench controls={controls}>
      {design ? (
        <Answer job={job}>
          <Warnings warnings={design.warnings} />
          {sheet.phase === 'done' && sheet.result && <RecoverySheet sheet={sheet.result} onClose={sheet.reset} />}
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
            {design.scripts.length > 0 && <ScriptsCard scripts={design.scripts} />}
            <ProductCards design={design}>
              <Card title="Export" note="For Sparrow, Coldcard, Ledger, Bitcoin Core or BSMS">
                {design.unbound.length > 0 ? (
                  <p class="help">Give a key for {design.unbound.join(', ')} to export the wallet.</p>
                ) : isExporting ? (
                  <Exports design={request} onText={(text) => change({ text })} />
                ) : (
                  <button type="button" class="more" onClick={() => setIsExporting(true)}>
                    Export this wallet
                  </button>
                )}
              </Card>
            </ProductCards>
          </div>
        </Answer>
      ) : (
        <EmptyState icon="tree" title="See who can spend, when, and at what cost">
          <p>
            Write a policy from <code>pk</code>, <code>and</code>, <code>or</code>, <code>thresh</code>,{' '}
            <code>older</code>, <code>after</code> and <code>sha256</code>, paste Miniscript or a descriptor, or drop a
            wallet’s export file.
          </p>
        </EmptyState>
      )}
    </Bench>
  );
}
