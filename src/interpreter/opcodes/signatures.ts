import { MAX_MULTISIG_KEYS } from '../../script/limits.ts';
import { encodeScriptNumber } from '../../script/number.ts';
import { OP } from '../../script/opcodes.ts';
import { fault, type ScriptError, showItem } from '../fault.ts';
import type { Machine } from '../machine.ts';
import type { Handler, Handlers } from '../rules.ts';
import { EcdsaCheck } from '../signatures/ecdsa-check.ts';
import { checkTaprootSignature, passesInTapscript } from '../signatures/schnorr-check.ts';

function checkEcdsa(error?: ScriptError): Handler {
  return (machine) => {
    const [signature, key] = [machine.item(2), machine.item(1)];
    const check = new EcdsaCheck(machine, [signature]);
    const passed = check.passes(signature, key);
    const reason = (): string => check.explain(signature, key);
    if (!passed && signature.length > 0 && machine.has('NULLFAIL')) throw fault('NULLFAIL', reason());
    machine.conclude(2, passed, reason, error);
  };
}

interface MultisigOperands {
  /** Undefined on a chain that has none. */
  readonly dummy: Uint8Array | undefined;
  readonly signatures: Uint8Array[];
  readonly keys: Uint8Array[];
}

/** From the bottom: an unused item, the signatures, their count, the keys, their count. */
function multisigOperands(machine: Machine): MultisigOperands {
  const keyCount = machine.number(1);
  if (keyCount < 0 || keyCount > MAX_MULTISIG_KEYS) throw fault('PUBKEY_COUNT', `It is ${keyCount}.`);
  machine.countOperations(keyCount);
  const threshold = machine.number(keyCount + 2);
  if (threshold < 0 || threshold > keyCount) throw fault('SIG_COUNT', `It asks for ${threshold} of ${keyCount}.`);
  const dummy = machine.context.rules.multisigDummy === false ? undefined : machine.item(threshold + keyCount + 3);
  machine.need(threshold + keyCount + 2);
  const operands = machine.stack.slice(-(threshold + keyCount + 2));
  return { dummy, signatures: operands.slice(0, threshold), keys: operands.slice(threshold + 1, -1) };
}

/** Works from the last key down and stops once too few are left. Encodings are checked only on the pairs it tries. */
function matchesInOrder(check: EcdsaCheck, signatures: readonly Uint8Array[], keys: readonly Uint8Array[]): boolean {
  let unmatched = signatures.length;
  for (let keysLeft = keys.length; unmatched > 0 && keysLeft >= unmatched; keysLeft--) {
    if (check.passes(signatures[unmatched - 1] as Uint8Array, keys[keysLeft - 1] as Uint8Array, 'multisig'))
      unmatched--;
  }
  return unmatched === 0;
}

function checkMultisig(error?: ScriptError): Handler {
  return (machine) => {
    const { dummy, signatures, keys } = multisigOperands(machine);
    const check = new EcdsaCheck(machine, signatures);
    const passed = matchesInOrder(check, signatures, keys);
    const reason = (): string => check.explainMultisig(signatures, keys);
    if (!passed && machine.has('NULLFAIL') && signatures.some(({ length }) => length > 0)) {
      throw fault('NULLFAIL', reason());
    }
    if (dummy?.length && machine.has('NULLDUMMY')) throw fault('SIG_NULLDUMMY');
    machine.conclude(signatures.length + keys.length + (dummy ? 3 : 2), passed, reason, error);
  };
}

function markSeparator(machine: Machine): void {
  machine.separator = { position: machine.position, end: machine.instruction?.end ?? 0 };
}

export const ecdsaHandlers: Handlers = {
  [OP.CODESEPARATOR]: markSeparator,
  [OP.CHECKSIG]: checkEcdsa(),
  [OP.CHECKSIGVERIFY]: checkEcdsa('CHECKSIGVERIFY'),
  [OP.CHECKMULTISIG]: checkMultisig(),
  [OP.CHECKMULTISIGVERIFY]: checkMultisig('CHECKMULTISIGVERIFY'),
};

function signsTransaction(machine: Machine, signature: Uint8Array, key: Uint8Array): boolean {
  const { spend, script, leaf, separator } = machine;
  const path = { leafHash: leaf?.leafHash, annex: leaf?.annex, codeSeparator: separator?.position };
  return passesInTapscript(machine, signature, key, () =>
    checkTaprootSignature(spend, { signature, key, script, path }),
  );
}

function checkSchnorr(error?: ScriptError): Handler {
  return (machine) => {
    const [signature, key] = [machine.item(2), machine.item(1)];
    const reason = (): string => `There is no signature for key ${showItem(key)}.`;
    machine.conclude(2, signsTransaction(machine, signature, key), reason, error);
  };
}

function refuseMultisig(): never {
  throw fault('TAPSCRIPT_CHECKMULTISIG');
}

/** BIP 342. */
export const schnorrHandlers: Handlers = {
  [OP.CODESEPARATOR]: markSeparator,
  [OP.CHECKSIG]: checkSchnorr(),
  [OP.CHECKSIGVERIFY]: checkSchnorr('CHECKSIGVERIFY'),
  [OP.CHECKMULTISIG]: refuseMultisig,
  [OP.CHECKMULTISIGVERIFY]: refuseMultisig,
  [OP.CHECKSIGADD](machine) {
    const [signature, count, key] = [machine.item(3), machine.number(2), machine.item(1)];
    machine.replace(3, encodeScriptNumber(count + Number(signsTransaction(machine, signature, key))));
  },
};
