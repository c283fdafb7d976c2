import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Sheet, SheetWallet } from '../../engine/design/sheet.ts';
import '../../styles/sheet.css';
import { CodePicture } from '../../ui/codes/picture.tsx';
import { Who } from '../../ui/needs.tsx';
import { summary } from './rehearsal-summary.ts';

function Keys({ wallet: { keys, hasUnspendableKey } }: { readonly wallet: SheetWallet }): JSX.Element {
  return (
    <section>
      <h3>Keys</h3>
      <table>
        <thead>
          <tr>
            <th scope="col">Signer</th>
            <th scope="col">Fingerprint and path</th>
            <th scope="col">Held by (write it in)</th>
          </tr>
        </thead>
        <tbody>
          {keys.map(({ name, origin }, index) => (
            <tr key={index}>
              <th scope="row">{name}</th>
              <td>{origin ? <code>{`${origin.fingerprint} ${origin.path}`}</code> : 'not known'}</td>
              <td />
            </tr>
          ))}
        </tbody>
      </table>
      {hasUnspendableKey && <p>The descriptor also has a key that nobody holds, and that no spend needs.</p>}
    </section>
  );
}

function Restoring({ wallet: { descriptor, codes, addresses } }: { readonly wallet: SheetWallet }): JSX.Element {
  return (
    <>
      <section>
        <h3>Descriptor</h3>
        <p>Load it into a wallet program to find the coins. The signers’ seeds alone may not be enough.</p>
        <div class={codes.length > 1 ? 'descriptor in-parts' : 'descriptor'}>
          <pre>{descriptor}</pre>
          {codes.map((text, index) => (
            <figure key={index}>
              <CodePicture text={text} title="The descriptor as a QR code" />
              {codes.length > 1 && (
                <figcaption>
                  BBQr part {index + 1} of {codes.length}
                </figcaption>
              )}
            </figure>
          ))}
        </div>
      </section>
      <section>
        <h3>First addresses</h3>
        <p>{typeof addresses === 'string' ? addresses : 'A wallet that was restored correctly shows these.'}</p>
        {typeof addresses !== 'string' &&
          addresses.map((list, branch) => (
            <ul key={branch}>
              {list.map((address, index) => (
                <li key={address} class="address">
                  <span>
                    {branch === 0 ? 'Receiving' : 'Change'} {index}
                  </span>{' '}
                  <code>{address}</code>
                </li>
              ))}
            </ul>
          ))}
      </section>
    </>
  );
}

function Rehearsed({ rehearsal }: Pick<Sheet, 'rehearsal'>): JSX.Element {
  if (typeof rehearsal === 'string') return <p class="caution">The wallet could not be rehearsed. {rehearsal}</p>;
  const failed = rehearsal.rows.filter(({ verdict }) => verdict !== 'valid');
  return (
    <>
      <p class={rehearsal.verdict === 'valid' ? undefined : 'caution'}>
        <strong>{summary(rehearsal)}</strong> Each choice of signers counts as a path, and was funded, signed and run
        through the interpreter. Stand-in keys signed, so this proves the scripts, and not that the real keys are at
        hand.
      </p>
      {failed.map(({ needs, verdict, problem }, index) => (
        <p key={index}>
          <Who needs={needs} /> {needs.when}: {verdict}. {problem}
        </p>
      ))}
    </>
  );
}

/** A page to print and keep. While it shows, it is all that the browser prints. */
export function RecoverySheet({
  sheet,
  onClose,
}: {
  readonly sheet: Sheet;
  readonly onClose: () => void;
}): JSX.Element {
  const { name, network, isTestNetwork, paths, pathCount, warnings, standIns, wallet } = sheet;
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => heading.current?.focus(), []);
  const title = wallet ? `Recovery sheet${name ? `: ${name}` : ''}` : 'Draft, not a wallet';
  return (
    <section class="sheet" aria-label="Recovery sheet">
      <header>
        <div>
          <h2 ref={heading} tabIndex={-1}>
            {title}
          </h2>
          <p>
            On {network}
            {isTestNetwork && (
              <>
                , <strong>a test network whose coins have no value</strong>
              </>
            )}
            . Made with tapwright on {new Date().toLocaleDateString('en-GB', { dateStyle: 'long' })}.
          </p>
        </div>
        <div class="examples">
          <button type="button" class="primary" onClick={() => print()}>
            Print
          </button>
          <button type="button" onClick={onClose}>
            Close
          </button>
        </div>
      </header>
      {wallet ? (
        <p>This sheet holds no spending key. Whoever reads it can follow the wallet’s payments, so keep it private.</p>
      ) : (
        <p class="caution">
          <strong>There is no real key for {standIns.join(', ')}.</strong> This draft has no descriptor and no
          addresses, and recovers nothing. Give every key, and make the sheet again.
        </p>
      )}
      {warnings.map((warning) => (
        <p key={warning} class="caution">
          {warning}
        </p>
      ))}
      <section>
        <h3>Who can spend, and when</h3>
        <ol>
          {paths.map((path, index) => (
            <li key={index}>{path}</li>
          ))}
        </ol>
        {sheet.hasDelays && <p>A wait is counted for each coin, from the block that confirmed it.</p>}
        {paths.length === 0 && <p>The descriptor shows no way to spend.</p>}
        {pathCount !== String(paths.length) && (
          <p>
            These are the first {paths.length} of {pathCount} paths.
          </p>
        )}
      </section>
      {wallet && wallet.keys.length > 0 && <Keys wallet={wallet} />}
      {wallet && <Restoring wallet={wallet} />}
      <section>
        <h3>Rehearsal</h3>
        <Rehearsed rehearsal={sheet.rehearsal} />
      </section>
    </section>
  );
}
