import { attempt, TapwrightError } from 'tapwright/bytes';
import { decodeEcdsaSignature, formatSighashType, SIGHASH } from 'tapwright/keys';
import { checkSignatures, type Psbt, type PsbtInput, spentOutputs } from 'tapwright/psbt';
import { classifyScript, scriptInstructions } from 'tapwright/script';

const OUTPUTS_MASK = 0x1f;
const SCHNORR_WITH_TYPE = 65;
const ANNEX_TAG = 0x50;

const coversOutputs = (type: number): boolean => {
  const base = type & OUTPUTS_MASK;
  return base !== SIGHASH.NONE && base !== SIGHASH.SINGLE;
};

/** A signature that leaves the outputs or the other inputs open can be put to another use. */
export const coversAll = (type: number): boolean =>
  (type & OUTPUTS_MASK) <= SIGHASH.ALL && (type & SIGHASH.ANYONECANPAY) === 0;

/** The sighash types that the signatures in an input's final scripts spell out. */
export function finalSighashes(
  { finalScriptSig, finalWitness = [] }: PsbtInput,
  spent: Uint8Array | undefined,
): number[] {
  if (spent && classifyScript(spent).type === 'p2tr') {
    // BIP 341: the annex comes last, and on a script path the script and the control block come before it.
    const hasAnnex = finalWitness.length > 1 && finalWitness.at(-1)?.[0] === ANNEX_TAG;
    const items = hasAnnex ? finalWitness.slice(0, -1) : finalWitness;
    const stack = items.length > 1 ? items.slice(0, -2) : items;
    return stack.flatMap((item) => (item.length === SCHNORR_WITH_TYPE ? (item.at(-1) ?? []) : []));
  }
  const pushes = finalScriptSig ? scriptInstructions(finalScriptSig).flatMap(({ data }) => (data ? [data] : [])) : [];
  return [...pushes, ...finalWitness].flatMap((item) => {
    const signature = attempt(() => decodeEcdsaSignature(item));
    return signature instanceof TapwrightError ? [] : signature.sighashType;
  });
}

/** Warns of signatures that do not bind the payment as it is shown. BIP 174 lets them stand with no field to say so. */
export function openSignatureWarnings(psbt: Psbt): string[] {
  const [spent, partials] = [spentOutputs(psbt), checkSignatures(psbt).filter(({ verdict }) => verdict !== 'invalid')];
  return psbt.inputs.flatMap((input, at) => {
    const types = [
      ...partials.filter((each) => each.input === at).map(({ sighashType }) => sighashType),
      ...finalSighashes(input, spent[at]?.script),
    ];
    return [...new Set(types)]
      .filter((type) => !coversAll(type))
      .map((type) => {
        const name = formatSighashType(type, psbt.network.chain.sighashTypes);
        const open = coversOutputs(type) ? 'other inputs' : 'other outputs';
        return `Input ${at} has a signature of sighash type ${name}, which stays valid in a transaction with ${open}.`;
      });
  });
}
