import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { ExportTarget } from 'tapwright/wallet';
import type { Export } from '../../engine/design/export.ts';
import type { DesignRequest } from '../../engine/design/read.ts';
import { CodeAnimation } from '../../ui/codes/animation.tsx';
import { Copyable } from '../../ui/copy.tsx';
import { TextField } from '../../ui/fields.tsx';
import { JobStatus, Warnings } from '../../ui/notices.tsx';
import { SaveButton } from '../../ui/save.tsx';
import { useLiveJob } from '../../ui/use-job.ts';
import { Answer } from '../../ui/view.tsx';

const TARGETS: Readonly<Record<ExportTarget, { readonly title: string; readonly use: string }>> = {
  sparrow: { title: 'Sparrow', use: 'Import it as an Output Descriptor.' },
  coldcard: { title: 'Coldcard', use: 'Import it as a multisig wallet.' },
  ledger: { title: 'Ledger', use: 'A Ledger loads no file: a program registers this wallet policy on it.' },
  core: { title: 'Bitcoin Core', use: 'Pass it to importdescriptors, in a wallet without private keys.' },
  bsms: { title: 'BSMS', use: 'This is the descriptor record of BIP 129, without encryption.' },
};

/** Core and a Ledger scan nothing. */
const READERS: Readonly<Partial<Record<ExportTarget, string>>> = {
  sparrow: 'Sparrow scans either format.',
  coldcard: 'A Coldcard Q scans BBQr only.',
  bsms: 'Sparrow scans a BSMS record in either format.',
};

interface ExportsProps {
  readonly design: DesignRequest;
  readonly onText: (text: string) => void;
}

function ExportCode({ target, text }: { readonly target: ExportTarget; readonly text: string }): JSX.Element {
  const data = useMemo(() => new TextEncoder().encode(text), [text]);
  return (
    <CodeAnimation
      subject="export"
      data={data}
      bbqrType="U"
      readers={READERS[target]}
      firstFormat={target === 'coldcard' ? 'bbqr' : 'ur'}
    />
  );
}

function ExportBody({ file }: { readonly file: Export }): JSX.Element {
  const { title, use } = TARGETS[file.target];
  if ('problem' in file) {
    return (
      <p class="notice plain">
        <strong>{file.problem.message}</strong> {file.problem.hint}
      </p>
    );
  }
  return (
    <>
      <Warnings warnings={file.warnings} />
      <Copyable title={`Export for ${title}`} text={file.text} />
      <p class="help">{use} Then compare its first address with the one on this page.</p>
      <div class="examples">
        <SaveButton name={file.fileName} data={file.text} class="primary">
          Save the file
        </SaveButton>
      </div>
      {READERS[file.target] && <ExportCode key={file.target} target={file.target} text={file.text} />}
    </>
  );
}

/** The wallet for each program or device that `tapwright export` writes for. */
export function Exports({ design, onText }: ExportsProps): JSX.Element {
  const [name, setName] = useState('');
  const [isNew, setIsNew] = useState(false);
  const [chosen, setChosen] = useState<ExportTarget>();
  const job = useLiveJob(
    'export',
    useMemo(() => ({ design, name, isNew }), [design, name, isNew]),
  );
  const { exports = [], sorted } = (!job.problem && job.result) || {};
  const file = exports.find((each) => (chosen ? each.target === chosen : 'text' in each)) ?? exports[0];
  const isSortable = file && 'problem' in file && file.problem.code === 'cannot-export';
  return (
    <>
      <JobStatus job={job} doing="Exporting" />
      {file && (
        <>
          <fieldset class="examples">
            <legend class="unseen">Export for</legend>
            {exports.map(({ target }) => (
              <button
                key={target}
                type="button"
                class="pill"
                aria-pressed={target === file.target}
                onClick={() => setChosen(target)}
              >
                {TARGETS[target].title}
              </button>
            ))}
          </fieldset>
          {['coldcard', 'ledger'].includes(file.target) && (
            <div onFocusIn={() => setChosen(file.target)}>
              <TextField label="Name on the device" placeholder="default" value={name} onChange={setName} />
            </div>
          )}
          {file.target === 'core' && (
            <label class="check">
              <input
                type="checkbox"
                checked={isNew}
                onChange={({ currentTarget }) => setIsNew(currentTarget.checked)}
              />
              The wallet has never had coins, so Core need not scan the chain
            </label>
          )}
          <div inert={job.phase !== 'done'}>
            <Answer job={job}>
              <ExportBody file={file} />
              {sorted && isSortable && ['sparrow', 'coldcard'].includes(file.target) && (
                <div class="examples">
                  <button type="button" onClick={() => onText(sorted)}>
                    Write it as sortedmulti()
                  </button>
                  <p class="help">The same signers can spend, but it is another wallet, with other addresses.</p>
                </div>
              )}
            </Answer>
          </div>
        </>
      )}
    </>
  );
}
