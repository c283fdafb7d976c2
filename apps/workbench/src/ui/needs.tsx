import type { JSX } from 'preact';
import type { Needs, Signer } from '../engine/needs.ts';

const TONES = 8;

export function SignerChip({ signer: { name, tone } }: { readonly signer: Signer }): JSX.Element {
  return <span class={`signer tone-${tone % TONES}`}>{name}</span>;
}

export function SignerChips({ signers }: { readonly signers: readonly Signer[] }): JSX.Element {
  return (
    <>
      {signers.map((signer, index) => (
        <>
          <SignerChip key={index} signer={signer} />{' '}
        </>
      ))}
    </>
  );
}

/** Who takes a path, and with what. */
export function Who({ needs: { signers, groups, extras } }: { readonly needs: Needs }): JSX.Element {
  const parts = [
    ...signers.map((signer) => <SignerChips key={signer.name} signers={[signer]} />),
    ...groups.map((group) => (
      <>
        <span>any {group.threshold} of </span>
        <SignerChips signers={group.signers} />
      </>
    )),
  ];
  const all = [
    ...(parts.length > 0 ? parts : [<span key="anyone">anyone </span>]),
    ...extras.map((extra) => <span key={extra}>{extra} </span>),
  ];
  return (
    <span class="who">
      {all.map((part, index) =>
        index === 0
          ? part
          : [
              <span key="and" class="joiner">
                +{' '}
              </span>,
              part,
            ],
      )}
    </span>
  );
}
