import { equalBytes, TapwrightError } from 'tapwright/bytes';
import { updateTransactionInput } from 'tapwright/chain';
import { verifyInputs } from 'tapwright/interpreter';
import { formatSighashType, SIGHASH } from 'tapwright/keys';
import {
  analyzePsbt,
  checkSignatures,
  type Psbt,
  type PsbtInput,
  spentOutputs,
  unsignedTransaction,
} from 'tapwright/psbt';
import { coversAll, finalSighashes } from '../inspect/sighashes.ts';
import { silentPaymentsIn } from '../inspect/silent.ts';

// A combiner passes over a bad signature where it has a good one, and keeps one where it has none. The person who
// coordinates must hear of it either way, so a reply is judged by itself, on the fields of the whole PSBT.

export const isFinal = (input: PsbtInput): boolean => !!(input.finalScriptSig ?? input.finalWitness);

function refusal(code: string, input: number, problem: string): TapwrightError {
  return new TapwrightError(code, `Input ${input} ${problem}`, { input, hint: 'Have the PSBT signed again.' });
}

function checkSighash(type: number, index: number, asked: Psbt): void {
  if (coversAll(type) || type === asked.inputs[index]?.sighashType) return;
  const name = formatSighashType(type, asked.network.chain.sighashTypes);
  throw refusal('unusual-sighash', index, `has sighash type ${name}, which the PSBT did not ask for.`);
}

/** Whether the PSBT that was handed out had these very scripts. */
function hadFinals({ finalScriptSig, finalWitness }: PsbtInput, before: PsbtInput | undefined): boolean {
  return String([finalScriptSig, finalWitness]) === String([before?.finalScriptSig, before?.finalWitness]);
}

function checkFinals(reply: Psbt, merged: Psbt, asked: Psbt): void {
  const finals = [...reply.inputs.entries()].filter(
    ([at, input]) => isFinal(input) && !hadFinals(input, asked.inputs[at]),
  );
  if (finals.length === 0) return;
  const tx = finals.reduce(
    (each, [at, { finalScriptSig: scriptSig = new Uint8Array(), finalWitness: witness = [] }]) =>
      updateTransactionInput(each, at, { scriptSig, witness }),
    unsignedTransaction(merged),
  );
  const spent = spentOutputs(merged);
  for (const { index, error } of verifyInputs(tx, spent, merged.network, { inputs: finals.map(([at]) => at) })) {
    if (error) throw refusal('invalid-final', index, `has final scripts that are not found valid. ${error.message}`);
  }
  for (const [at, input] of finals)
    for (const type of finalSighashes(input, spent[at]?.script)) checkSighash(type, at, asked);
}

function checkPartials(reply: Psbt, merged: Psbt, asked: Psbt): void {
  const inputs = merged.inputs.map(({ finalScriptSig: _scriptSig, finalWitness: _witness, ...input }, at) => {
    const { partialSignatures, tapKeySignature, tapScriptSignatures } = reply.inputs[at] ?? {};
    return { ...input, partialSignatures, tapKeySignature, tapScriptSignatures };
  });
  const alone = { ...merged, inputs };
  const known = checkSignatures(asked);
  const analysis = analyzePsbt(alone);
  for (const { input, publicKey, signature, scheme, leafHash, sighashType, verdict, reason } of checkSignatures(
    alone,
  )) {
    if (
      known.some(
        (each) =>
          each.input === input && equalBytes(each.signature, signature) && equalBytes(each.publicKey, publicKey),
      )
    )
      continue;
    if (verdict === 'invalid') throw refusal('invalid-signature', input, `has a bad signature. ${reason}`);
    if (verdict !== 'valid')
      throw new TapwrightError('undetermined-signature', `A signature of input ${input} cannot be checked. ${reason}`, {
        hint: 'Load the wallet or the previous transactions, then add it again.',
      });
    const isOnKeyPath = scheme === 'schnorr' && !leafHash;
    if (!isOnKeyPath && !analysis.inputs[input]?.signed.some((signer) => equalBytes(signer.publicKey, publicKey)))
      throw refusal('foreign-signature', input, 'is signed by a key that its script does not have.');
    checkSighash(sighashType, input, asked);
  }
}

/** What only the finalizer finds, such as a MuSig2 partial signature that is wrong. */
function checkProgress(merged: Psbt, asked: Psbt): void {
  const faultsOf = (psbt: Psbt): { input: number; message: string }[] =>
    analyzePsbt(psbt).inputs.flatMap(({ lacks }) => lacks.filter(({ code }) => code === 'invalid-signature'));
  const faults = faultsOf(merged);
  const earlier = faults.length > 0 ? faultsOf(asked) : [];
  const fault = faults.find(
    (each) => !earlier.some(({ input, message }) => input === each.input && message === each.message),
  );
  if (fault) throw refusal('invalid-signature', fault.input, `has a bad signature. ${fault.message}`);
}

/** BIP 375: a signer works a silent payment's script out, and must prove that it did so rightly. */
function checkSilentOutputs(merged: Psbt, asked: Psbt): void {
  const [now, before] = [silentPaymentsIn(merged), silentPaymentsIn(asked)];
  const output = now.findIndex((each, at) => each?.state === 'unproved' && before[at]?.state !== 'unproved');
  if (output < 0) return;
  throw new TapwrightError(
    'unproved-silent-output',
    `Output ${output} is not proved to reach its silent payment address.`,
    { output },
  );
}

/** Refuses a reply that holds anything but sound signatures of the kind that `asked` asks for. */
export function checkReply(reply: Psbt, merged: Psbt, asked: Psbt): void {
  for (const [at, { sighashType }] of reply.inputs.entries()) checkSighash(sighashType ?? SIGHASH.ALL, at, asked);
  checkSilentOutputs(merged, asked);
  checkFinals(reply, merged, asked);
  checkPartials(reply, merged, asked);
  checkProgress(merged, asked);
}
