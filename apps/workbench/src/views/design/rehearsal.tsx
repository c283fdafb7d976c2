import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Trial } from 'tapwright/wallet';
import type { RehearsalReport, RehearsalRow } from '../../engine/design/rehearsal.ts';
import { Who } from '../../ui/needs.tsx';
import { VERDICTS, VerdictBadge } from '../../ui/notices.tsx';
import { Card, Scroller } from '../../ui/view.tsx';
import { summary } from './rehearsal-summary.ts';

const TRIALS: Readonly<Record<Trial, string>> = { refused: 'refused', needless: 'other path', accepted: 'ACCEPTED' };
const HEADINGS = ['Path', 'Verdict', 'Transaction', 'A block early', 'A signer short'];

interface RehearsalProps {
  readonly report: RehearsalReport;
  readonly onDebug: (spend: NonNullable<RehearsalRow['spend']>) => void;
}

export function RehearsalCard({ report, onDebug }: RehearsalProps): JSX.Element {
  const outcome = useRef<HTMLParagraphElement>(null);
  // On a narrow or scrolled page the card would otherwise appear out of sight.
  useEffect(() => outcome.current?.focus(), []);
  return (
    <Card title="Rehearsal" note={`With stand-in keys, at ${report.feeRate}`}>
      <p ref={outcome} tabIndex={-1} class={`notice ${VERDICTS[report.verdict].mood}`}>
        <strong>{summary(report)}</strong> Each choice of signers counts as a path, and was funded, signed and run
        through the interpreter.
      </p>
      <Scroller title="Rehearsed paths">
        <table class="grid rehearsed">
          <thead>
            <tr>
              {HEADINGS.map((heading) => (
                <th key={heading} scope="col">
                  {heading}
                </th>
              ))}
              <th scope="col">
                <span class="unseen">Debug</span>
              </th>
            </tr>
          </thead>
          <tbody>
            {report.rows.map(({ needs, verdict, problem, early, shortHanded, spend }, index) => (
              <tr key={index}>
                <th scope="row">
                  <Who needs={needs} /> <span class="when">{needs.when}</span>
                  {problem && <span class="when">{problem}</span>}
                </th>
                <td>
                  <VerdictBadge verdict={verdict} />
                </td>
                <td>{spend && `${spend.vsize} vB, ${spend.fee}`}</td>
                <td>{early ? TRIALS[early] : '–'}</td>
                <td>{shortHanded ? TRIALS[shortHanded] : '–'}</td>
                <td>
                  {spend && (
                    <button type="button" class="small" onClick={() => onDebug(spend)}>
                      Step through<span class="unseen"> path {index + 1}</span>
                    </button>
                  )}
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
    </Card>
  );
}
