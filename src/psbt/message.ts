import { bitcoinChain } from '../bitcoin/chain.ts';
import { concatBytes, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { taggedHash } from '../bytes/hash.ts';
import type { Txid } from '../bytes/ids.ts';
import { utf8Text } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { isStrictDerSignature } from '../keys/ecdsa.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { scriptInstructions } from '../script/instructions.ts';
import { OP } from '../script/opcodes.ts';
import { classifyScript } from '../script/templates.ts';
import { withoutAnnex } from '../taproot/annex.ts';
import type { Psbt, PsbtEntry, PsbtInput } from './psbt.ts';
import { spentOutput } from './utxo.ts';

// Telling a BIP 322 message from a spend. A message's first input spends a transaction that no block can hold, so a
// signature that covers that input is of no use on any chain. One with ANYONECANPAY does not cover it.

/** Describes the message that a PSBT signs instead of a payment (BIP 322). */
export interface PsbtMessage {
  readonly bytes: Uint8Array;
  /** Undefined when the bytes are not UTF-8. It may hold control characters, so escape it before showing it. */
  readonly text: string | undefined;
  /** The script that is signed for, and its address if it has one. */
  readonly script: Uint8Array;
  readonly address: string | undefined;
}

/** PSBT_GLOBAL_GENERIC_SIGNED_MESSAGE. It is only a claim, so it stays among the unknown entries. */
const MESSAGE_TYPE = 0x09;

export const MESSAGE_OUTPUT_SCRIPT: Uint8Array = /* @__PURE__ */ Uint8Array.of(OP.RETURN);

export const messageHash = (message: Uint8Array): Uint8Array => taggedHash('BIP0322-signed-message')(message);

export const messageEntry = (value: Uint8Array): PsbtEntry => ({ key: Uint8Array.of(MESSAGE_TYPE), value });

/** The BIP spells out Bitcoin's transactions, and no other chain has taken it up. */
export const hasMessages = ({ chain }: Network): boolean => chain.name === bitcoinChain.name;

/** BIP 322's `to_spend`. */
export function toSpend(message: Uint8Array, script: Uint8Array, network: Network): Transaction {
  const scriptSig = concatBytes(Uint8Array.of(0, 32), messageHash(message));
  return network.chain.createTransaction({
    version: 0,
    inputs: [{ txid: new Uint8Array(32) as Txid, vout: 0xffff_ffff, scriptSig, sequence: 0, witness: [] }],
    outputs: [network.chain.createOutput(script, 0n, network)],
    locktime: 0,
  });
}

function statedMessage({ unknown }: Psbt): Uint8Array | undefined {
  return unknown?.find(({ key }) => key.length === 1 && key[0] === MESSAGE_TYPE)?.value;
}

function hasMessageForm({ network, inputs: [first], outputs: [output, other] }: Psbt): boolean {
  if (!hasMessages(network) || first?.vout !== 0 || other) return false;
  return output?.amount === 0n && equalBytes(output.script, MESSAGE_OUTPUT_SCRIPT);
}

/** The stated message, if the PSBT passes the five tests of BIP 322's signer. */
export function committedMessage(psbt: Psbt): PsbtMessage | undefined {
  const { network, inputs } = psbt;
  const [bytes, first] = [statedMessage(psbt), inputs[0]];
  if (!bytes || !first || !hasMessageForm(psbt)) return undefined;
  const script = spentOutput(first, network)?.script;
  if (!script || !equalBytes(first.txid, network.chain.txid(toSpend(bytes, script, network)))) return undefined;
  return { bytes, text: utf8Text(bytes), script, address: network.addresses.encode({ script }) };
}

export const signsAll = (type: number | undefined): boolean => !type || type === SIGHASH.ALL;

/** The type that an input asks for, and those of what looks like a signature in it. */
function sighashTypesIn(input: PsbtInput, network: Network): (number | undefined)[] {
  const { partialSignatures = [], tapScriptSignatures = [], finalScriptSig, finalWitness = [] } = input;
  const spent = spentOutput(input, network);
  const isTaproot = spent && classifyScript(spent.script).type === 'p2tr';
  const items = withoutAnnex(finalWitness);
  const schnorr = [
    input.tapKeySignature,
    ...tapScriptSignatures.map(({ signature }) => signature),
    // A script path ends with its script and control block.
    ...(!isTaproot ? [] : items.length > 1 ? items.slice(0, -2) : items),
  ];
  const ecdsa = [
    ...partialSignatures.map(({ signature }) => signature),
    ...(finalScriptSig ? scriptInstructions(finalScriptSig).flatMap(({ data }) => data ?? []) : []),
    ...finalWitness,
  ];
  return [
    input.sighashType,
    ...schnorr.map((item) => (item?.length === 65 ? item[64] : undefined)),
    ...ecdsa.filter(isStrictDerSignature).map((item) => item.at(-1)),
  ];
}

/** The first input with a sighash type that BIP 322 forbids, or -1. */
function looseInput({ inputs, network }: Psbt): number {
  return inputs.findIndex((input) => !sighashTypesIn(input, network).every(signsAll));
}

/** Returns the BIP 322 message that a PSBT signs, or undefined if the PSBT could move funds. */
export function psbtMessage(psbt: Psbt): PsbtMessage | undefined {
  const message = committedMessage(psbt);
  return message && looseInput(psbt) < 0 ? message : undefined;
}

/** Whether it could be `to_sign` for some text. It seems to spend nothing, so a signer would see no harm in it. */
function couldBeMessage(psbt: Psbt): boolean {
  const { network, inputs } = psbt;
  const spent = inputs[0] && hasMessageForm(psbt) ? spentOutput(inputs[0], network) : undefined;
  return !!spent && network.chain.amountOf(spent) === 0n;
}

const HIDDEN_MESSAGE = {
  code: 'hidden-message',
  message: 'The PSBT has the form of a message (BIP 322), so signing it could vouch for a text that is not shown.',
};

/** For a PSBT that states a message and is not one, or may be one that it does not state. */
export function falseMessageWarnings(psbt: Psbt): { code: string; message: string }[] {
  const hidden = couldBeMessage(psbt) && !committedMessage(psbt) ? [HIDDEN_MESSAGE] : [];
  if (!statedMessage(psbt) || psbtMessage(psbt)) return hidden;
  const why = committedMessage(psbt)
    ? `input ${looseInput(psbt)} has a sighash type other than ALL`
    : 'its transaction is not the one that BIP 322 gives for that message';
  const message = `The PSBT claims to sign a message, but ${why}. Treat it as a real spend.`;
  return [{ code: 'false-message', message }, ...hidden];
}

/** No opt-out, since such a signature is no valid message and can only be of use in a spend. */
export function checkMessageSighash(psbt: Psbt, chosen?: number): void {
  if (!committedMessage(psbt)) return;
  const input = looseInput(psbt);
  if (input < 0 && signsAll(chosen)) return;
  const problem = input < 0 ? 'Another sighash type was chosen' : `Input ${input} has another sighash type`;
  throw new TapwrightError('message-sighash', `A message is signed with SIGHASH_ALL only. ${problem}.`, {
    input: input < 0 ? undefined : input,
    hint: 'With ANYONECANPAY, a signature could be moved into a transaction that spends the coin.',
  });
}

export function checkNotMessage(psbt: Psbt): void {
  if (!committedMessage(psbt)) return;
  throw new TapwrightError('message-psbt', 'The PSBT signs a message (BIP 322), and is not a payment.', {
    hint: 'Turn it into a signature with finalizeMessage() or `tapwright message finalize`.',
  });
}
