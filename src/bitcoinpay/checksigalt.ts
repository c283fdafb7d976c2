import { attempt, concatBytes, equalBytes, toHex } from '../bytes/index.ts';
import { type Handler, type Machine, ScriptFault } from '../extend/index.ts';
import { SIGHASH } from '../keys/index.ts';
import { pushScript, scriptInstructions } from '../script/index.ts';
import { SCHEMES } from './address.ts';
import { SIGNATURE_SCHEMES } from './schemes.ts';

const SIGNATURE_SIZE = 65;
const ANYONE_CAN_PAY = 0x80;

const spaced = (bytes: Uint8Array): string => toHex(bytes).replace(/../g, '$& ');

/** Nodes sign the script without each shortest-form push that contains the signature. */
function scriptCode(script: Uint8Array, signature: Uint8Array): Uint8Array {
  const kept = scriptInstructions(script).flatMap(({ data, offset, end }) => {
    const bytes = script.subarray(offset, end);
    const holdsIt = data && data.length >= SIGNATURE_SIZE && spaced(data).includes(spaced(signature));
    return holdsIt && equalBytes(bytes, pushScript([data])) ? [] : [bytes];
  });
  return concatBytes(...kept);
}

/** How many operands nodes take, and their answer. They stop at the first that decides it, and leave the rest. */
function check(machine: Machine): readonly [taken: number, passed: boolean] {
  if (machine.item(1).length > 1) {
    throw new ScriptFault('UNKNOWN_ERROR', 'The opcode cannot use its operands.', "A scheme's number has one byte.");
  }
  const number = machine.number(1);
  const name = SCHEMES[number - 1];
  // Other numbers are kept for later schemes, and pass.
  if (!name) return [1, number !== 0];
  const scheme = SIGNATURE_SCHEMES[name];
  const key = machine.item(2);
  if (key.length !== scheme.keySize) return [2, false];
  const signature = machine.item(3);
  if (signature.length !== SIGNATURE_SIZE) return [3, false];
  const sighashType = signature.at(-1) ?? 0;
  const base = sighashType & ~ANYONE_CAN_PAY;
  if (machine.has('STRICTENC') && (base < SIGHASH.ALL || base > SIGHASH.SINGLE)) {
    throw new ScriptFault('SIG_HASHTYPE', 'The signature has an unknown sighash type.');
  }
  const { context, spend, script } = machine;
  const digest = attempt(() => context.sighasher.legacy(spend.index, scriptCode(script, signature), sighashType));
  return [3, digest instanceof Uint8Array && scheme.verify(signature.subarray(0, -1), digest, key)];
}

export const checkSigAlt: Handler = (machine) => {
  const [taken, passed] = check(machine);
  machine.replace(taken, passed ? Uint8Array.of(1) : new Uint8Array(0));
};

export const checkSigAltVerify: Handler = (machine) => {
  const [taken, passed] = check(machine);
  if (!passed) throw new ScriptFault('CHECKSIGVERIFY', 'The Ed25519 or Schnorr signature does not verify.');
  machine.replace(taken);
};
