import { equalBytes } from 'tapwright/bytes';
import { encodeTransaction } from 'tapwright/chain';
import type { Pset } from 'tapwright/liquid';
import { type Psbt, type PsbtInput, type PsbtOutput, unsignedTransaction } from 'tapwright/psbt';
import { SEQUENCE_FINAL } from 'tapwright/script';
import { silentPaymentsIn } from '../inspect/silent.ts';
import { ofTypes, SILENT_TYPES } from './silent-fields.ts';

// A device tells change by the key origins, scripts and xpubs of a PSBT (BIP 174, Change Detection), and no signature
// covers those. One signer must not write them for the next.

const PROPRIETARY = 0xfc;

function undescribed<Map extends PsbtInput | PsbtOutput>(map: Map): Map {
  const scripts = { redeemScript: undefined, witnessScript: undefined, tapLeafScripts: undefined };
  const taproot = { tapInternalKey: undefined, tapMerkleRoot: undefined, tapTree: undefined };
  const keys = { derivations: undefined, tapDerivations: undefined, musigParticipants: undefined };
  return { ...map, ...scripts, ...taproot, ...keys };
}

const isDescribed = (input: PsbtInput | undefined): boolean =>
  !!(input?.derivations?.length || input?.tapDerivations?.length);

/** The part of a reply that is a signer's to give. It may describe only an input that `ours` does not. */
export function contributionOf({ xpubs: _xpubs, ...reply }: Psbt, ours: Psbt): Psbt {
  return {
    ...reply,
    unknown: ofTypes([...SILENT_TYPES.global, PROPRIETARY], reply.unknown),
    // A sighash type in one reply would shut out the signers who use another.
    inputs: reply.inputs.map(({ sighashType: _type, ...input }, at) =>
      isDescribed(ours.inputs[at]) ? undescribed(input) : input,
    ),
    outputs: reply.outputs.map((output) => ({
      ...undescribed(output),
      unknown: ofTypes([...SILENT_TYPES.output, PROPRIETARY], output.unknown),
    })),
  };
}

/**
 * A PSBT's id leaves out sequences (BIP 370), and a PSET's also nonces and proofs, so a reply with the right id could
 * fill those in. Only blinding and the scripts of silent payments are left to others.
 */
export function changesTransaction(merged: Psbt, ours: Psbt): boolean {
  const sequencesOf = ({ inputs }: Psbt): string => String(inputs.map(({ sequence }) => sequence ?? SEQUENCE_FINAL));
  if (sequencesOf(merged) !== sequencesOf(ours)) return true;
  const awaitsBlinding = (ours as Pset).outputs.some((output) => output.blindingKey && !output.valueCommitment);
  if (awaitsBlinding || silentPaymentsIn(ours).some(Boolean)) return false;
  const bytesOf = (psbt: Psbt): Uint8Array => encodeTransaction(unsignedTransaction(psbt), psbt.network);
  return !equalBytes(bytesOf(merged), bytesOf(ours));
}
