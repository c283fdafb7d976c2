import type { JSX } from 'preact';
import type { Box } from '../../engine/design/diagrams.ts';
import { Icon } from '../../ui/icon.tsx';
import { SignerChips } from '../../ui/needs.tsx';
import { Scroller } from '../../ui/view.tsx';

function BoxBody({ box: { kind, title, detail, signers, script, odds } }: { readonly box: Box }): JSX.Element {
  return (
    <div class={`box ${kind}`}>
      {kind === 'branch' && <span class="unseen">Branch</span>}
      {(kind === 'lock' || kind === 'hash') && <Icon name={kind === 'lock' ? 'clock' : 'hash'} />}
      {title && <span class="box-title">{title} </span>}
      {signers && <SignerChips signers={signers} />}
      {detail && <span class="box-detail">{detail} </span>}
      {odds !== undefined && (
        <span class="odds">
          {odds || '<1'}%<span class="unseen"> of spends</span>
        </span>
      )}
      {script && <code>{script}</code>}
    </div>
  );
}

function Limb({ box }: { readonly box: Box }): JSX.Element {
  return (
    <li>
      <BoxBody box={box} />
      {box.children && (
        <ul>
          {box.children.map((child, index) => (
            <Limb key={index} box={child} />
          ))}
        </ul>
      )}
    </li>
  );
}

/** A tree from left to right. It is a nested list, so it grows downwards and reads aloud. */
export function Diagram({ title, root }: { readonly title: string; readonly root: Box }): JSX.Element {
  return (
    <Scroller title={title}>
      <ul class="diagram">
        <Limb box={root} />
      </ul>
    </Scroller>
  );
}
