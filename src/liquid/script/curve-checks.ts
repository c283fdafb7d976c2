import { schnorr } from '@noble/curves/secp256k1.js';
import { concatBytes, equalBytes } from '../../bytes/bytes.ts';
import { sha256 } from '../../bytes/hash.ts';
import { fault, type ScriptError, showItem, Undetermined } from '../../interpreter/fault.ts';
import type { Machine } from '../../interpreter/machine.ts';
import type { Handler, Handlers } from '../../interpreter/rules.ts';
import { checkEncodings, isCompressedKey, verifyDer } from '../../interpreter/signatures/ecdsa-check.ts';
import { passesInTapscript } from '../../interpreter/signatures/schnorr-check.ts';
import { evenPoint, type XOnlyKey } from '../../keys/public-key.ts';
import { SIGHASH } from '../../keys/sighash-type.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../network.ts';
import { elementsFault } from './fault.ts';
import { ELEMENTS_OP as OP } from './opcodes.ts';

const MESSAGE_SIZE = 32;

function notSignedBy(key: Uint8Array): string {
  return `This signature is for another key than ${showItem(key)}, or for another message.`;
}

/** Before tapscript: bare DER over the message's SHA-256. Neither form of the opcode ever gives false. */
function ecdsaFromStack(error?: ScriptError): Handler {
  return (machine) => {
    const [signature, message, key] = [machine.item(3), machine.item(2), machine.item(1)];
    // The encoding rules are written for signatures that end in a sighash type.
    const withType = signature.length > 0 ? concatBytes(signature, Uint8Array.of(SIGHASH.ALL)) : signature;
    checkEncodings(machine, withType, key);
    if (!verifyDer(sha256(message), key, signature, machine.context.network.curve)) {
      throw fault('CHECKSIGVERIFY', notSignedBy(key));
    }
    machine.replace(3, ...(error ? [] : [Uint8Array.of(1)]));
  };
}

/**
 * Elements 23 verifies the whole message, as documented. Its later code (at 7110a84) verifies the first 32 bytes.
 * A private chain is judged by the later code. On a public one, a signature that only one of them takes is in doubt.
 */
function checkMessageSignature(
  signature: Uint8Array,
  message: Uint8Array,
  key: Uint8Array,
  { curve, isPublic }: LiquidNetwork,
): void {
  if (signature.length !== 64) throw fault('SCHNORR_SIG_SIZE', `It must be 64 bytes, and is ${signature.length}.`);
  const signsStart =
    message.length >= MESSAGE_SIZE && curve.verifySchnorr(message.subarray(0, MESSAGE_SIZE), key, signature);
  const isUsual = message.length === MESSAGE_SIZE;
  const advice = `Sign a message of ${MESSAGE_SIZE} bytes, such as a hash: this has ${message.length}.`;
  // A `Curve` verifies 32 bytes only.
  if (isPublic && !isUsual && (signsStart || schnorr.verify(signature, message, key))) {
    const part = signsStart ? `the first ${MESSAGE_SIZE} bytes of the message` : 'the whole message';
    const problem = `The signature covers ${part}, which only some releases of Elements accept.`;
    throw new Undetermined('disputed-message-length', problem, advice);
  }
  if (!signsStart) throw fault('SCHNORR_SIG', isUsual ? notSignedBy(key) : advice);
}

/** In tapscript: BIP 340 over the message itself. */
function schnorrFromStack(error?: ScriptError): Handler {
  return (machine) => {
    const [signature, message, key] = [machine.item(3), machine.item(2), machine.item(1)];
    const passed = passesInTapscript(machine, signature, key, () =>
      checkMessageSignature(signature, message, key, asLiquidNetwork(machine.context.network)),
    );
    machine.conclude(3, passed, () => `There is no signature for key ${showItem(key)}.`, error);
  };
}

/** Elements does not check the stack's size for the two curve opcodes, so a short one has no error name of its own. */
function curveOperands(machine: Machine): [Uint8Array, Uint8Array, Uint8Array] {
  const { length } = machine.stack;
  if (length < 3) throw fault('UNKNOWN_ERROR', `It needs 3 items, and has ${length}.`);
  return [machine.item(3), machine.item(2), machine.item(1)];
}

function checkEquation(machine: Machine, claimed: Uint8Array, compute: () => Uint8Array | undefined): void {
  machine.chargeSignature();
  const actual = compute();
  if (!actual) throw elementsFault('ECMULTVERIFYFAIL', 'The operands give no point on the curve.');
  if (!equalBytes(actual, claimed)) {
    throw elementsFault('ECMULTVERIFYFAIL', `The operands give ${showItem(actual)}, not ${showItem(claimed)}.`);
  }
  machine.replace(3);
}

export const ecdsaFromStackHandlers: Handlers = {
  [OP.CHECKSIGFROMSTACK]: ecdsaFromStack(),
  [OP.CHECKSIGFROMSTACKVERIFY]: ecdsaFromStack('CHECKSIGVERIFY'),
};

export const tapscriptCurveHandlers: Handlers = {
  [OP.CHECKSIGFROMSTACK]: schnorrFromStack(),
  [OP.CHECKSIGFROMSTACKVERIFY]: schnorrFromStack('CHECKSIGVERIFY'),
  [OP.ECMULSCALARVERIFY](machine) {
    const [product, point, scalar] = curveOperands(machine);
    if (!isCompressedKey(product) || !isCompressedKey(point))
      throw fault('PUBKEYTYPE', 'Both points must be compressed.');
    const { curve } = machine.context.network;
    checkEquation(machine, product, () => (scalar.length === 32 ? curve.multiplyPoint(point, scalar) : undefined));
  },
  [OP.TWEAKVERIFY](machine) {
    const [tweaked, tweak, internalKey] = curveOperands(machine);
    if (!isCompressedKey(tweaked) || tweak.length !== 32 || internalKey.length !== 32) {
      throw fault('PUBKEYTYPE', 'It takes a compressed key, a 32-byte tweak and an x-only key.');
    }
    const { curve } = machine.context.network;
    checkEquation(machine, tweaked, () => curve.tweakPoint(evenPoint(internalKey as XOnlyKey), tweak));
  },
};
