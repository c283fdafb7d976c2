import { toHex } from '../bytes/text.ts';
import { type Descriptor, mapDescriptor } from '../descriptor/descriptor.ts';
import { formatDescriptor } from '../descriptor/format.ts';
import { type DescriptorKey, keyLabel, singleKey } from '../descriptor/keys/key.ts';
import { formatPath } from '../keys/path.ts';
import { type PublicKey, toXOnly } from '../keys/public-key.ts';
import { analyzePsbt, type InputSigner, type PsbtRole } from '../psbt/explaining/analysis.ts';
import { inferInputDescriptor } from '../psbt/explaining/infer.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { musigPlaces } from '../psbt/signing/musig/places.ts';
import { type Spend, spendsOf } from '../psbt/signing/spending.ts';
import { type DescribeOptions, describeSpending, keyNamer, type SpendingReport } from './describe.ts';

/** A key that has signed a PSBT input, or still could. */
export type SignerReport = {
  /** As in the sentences of `paths`. */
  readonly name: string;
  readonly publicKey: string;
  readonly fingerprint?: string | undefined;
  readonly path?: string | undefined;
};

/** The signing state of one PSBT input. The fields of `SpendingReport` are absent while the input has no UTXO field. */
export type InputSigningReport = Partial<SpendingReport> & {
  readonly index: number;
  /** The role whose turn it is. */
  readonly next: PsbtRole;
  readonly signed: readonly SignerReport[];
  /** A taproot key that has signed for some of its leaves and not for others is in both lists. */
  readonly couldSign: readonly SignerReport[];
  readonly lacks: readonly string[];
};

/** The result of `describePsbt`. */
export type SigningReport = {
  readonly network: string;
  readonly next: PsbtRole;
  readonly inputs: readonly InputSigningReport[];
};

function signerReports(signers: readonly InputSigner[], keyName: (key: DescriptorKey) => string): SignerReport[] {
  const byKey = new Map(signers.map((signer) => [toHex(signer.publicKey), signer]));
  return [...byKey].map(([publicKey, signer]) => ({
    name: keyName(singleKey(signer.publicKey as PublicKey, signer.origin)),
    publicKey,
    fingerprint: signer.origin && toHex(signer.origin.fingerprint),
    path: signer.origin && formatPath(signer.origin.path),
  }));
}

/** Puts `musig()` for each key that the input shows to be one. Without xpubs, BIP 390 may have no text for the result. */
function withParticipants(descriptor: Descriptor, spend: Spend): Descriptor {
  const places = new Map([...musigPlaces(spend).values()].map((place) => [toHex(place.slot.publicKey), place]));
  const expand = (key: DescriptorKey): DescriptorKey => {
    const place = key.kind === 'single' ? places.get(toHex(toXOnly(key.publicKey))) : undefined;
    if (!place) return key;
    const participants = place.participants.map(({ publicKey, origin }) => singleKey(publicKey as PublicKey, origin));
    return { kind: 'musig', origin: undefined, participants, steps: place.steps, wildcard: 'none' };
  };
  return places.size === 0 ? descriptor : mapDescriptor(descriptor, { key: expand });
}

/** Reports for each input of a PSBT who can spend it and when, who has signed, and who still could. */
export function describePsbt(psbt: Psbt, options: DescribeOptions = {}): SigningReport {
  const analysis = analyzePsbt(psbt);
  const spendAt = spendsOf(psbt);
  const inputs = analysis.inputs.map(({ next, signed, couldSign, lacks }, index): InputSigningReport => {
    // The coin exists, so an unsafe script is worth describing too. Its warnings say so.
    const inferred = inferInputDescriptor(psbt, index, { allowUnsafe: true });
    const descriptor = inferred && withParticipants(inferred, spendAt(index));
    const keyName = descriptor ? keyNamer(descriptor) : keyLabel;
    return {
      index,
      ...(descriptor && { ...describeSpending(descriptor, options), descriptor: formatDescriptor(inferred) }),
      next,
      signed: signerReports(signed, keyName),
      couldSign: signerReports(couldSign, keyName),
      lacks: lacks.map(({ message }) => message),
    };
  });
  return { network: psbt.network.name, next: analysis.next, inputs };
}
