import { sighashScope } from '../bitcoin/sighash-legacy.ts';
import { TapwrightError } from '../bytes/error.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { isFinal, type PsbtInput } from '../psbt/psbt.ts';
import { sighashTypesIn } from '../psbt/sighash-types.ts';
import { scriptInstructions } from '../script/instructions.ts';
import { OP } from '../script/opcodes.ts';
import { classifyScript } from '../script/templates.ts';
import { outputOf } from './payouts.ts';
import type { PlannedSpend } from './shapes.ts';

// Without a signature over all outputs, anyone can replace a transaction with one that pays them elsewhere.

const SIGNATURE_CHECKS: readonly number[] = [
  OP.CHECKSIG,
  OP.CHECKSIGVERIFY,
  OP.CHECKSIGADD,
  OP.CHECKMULTISIG,
  OP.CHECKMULTISIGVERIFY,
];

/** A signature with its length, at its shortest, and the lengths of the scriptSig and the witness. */
const SIGNED = 65 + 5;
/** A taproot key path with a sighash byte. */
const KEY_PATH = SIGNED + 1;

/** A stated input that has yet to be signed. Each script that it may run must check a signature, and leave room for one. */
function willBeSigned(input: PsbtInput, { coin, weight }: PlannedSpend): boolean {
  const { witnessScript, redeemScript, tapLeafScripts = [], sighashType } = input;
  // The redeem script of nested P2WPKH has 22 bytes, and stands for a check.
  const inner = witnessScript ?? (redeemScript?.length === 22 ? undefined : redeemScript);
  const scripts = inner ? [inner] : tapLeafScripts.map(({ script }) => script);
  const checks = (script: Uint8Array): boolean =>
    scriptInstructions(script).some(({ opcode }) => SIGNATURE_CHECKS.includes(opcode));
  const { type } = classifyScript(redeemScript ?? outputOf(coin).script);
  const hasKey = ['p2pk', 'p2pkh', 'p2wpkh', 'multisig'].includes(type) || (type === 'p2tr' && weight <= KEY_PATH);
  const shown = inner
    ? [inner.length]
    : tapLeafScripts.map(({ script, controlBlock }) => script.length + controlBlock.length);
  const hasRoom = hasKey || shown.some((size) => weight - size * (witnessScript || !inner ? 1 : 4) >= SIGNED);
  return hasRoom && (hasKey || scripts.every(checks)) && sighashScope(sighashType ?? SIGHASH.ALL).outputs === 'all';
}

/** The most weight that is stated for an input with neither scriptSig nor witness, as an anchor's has. */
const NO_SCRIPTS = 5;

export function bindsOutputs(spend: PlannedSpend): boolean {
  const { foreign, weight } = spend;
  if (weight <= NO_SCRIPTS) return false;
  if (!foreign) return true;
  const types = sighashTypesIn(foreign);
  if (types.length > 0 || isFinal(foreign)) return types.some((type) => sighashScope(type).outputs === 'all');
  return willBeSigned(foreign, spend);
}

export function unboundOutputs(): TapwrightError {
  return new TapwrightError('unbound-output', 'No signature would cover the outputs, so anyone could redirect them.', {
    hint: 'Add a UTXO of your own, which comes back as change, or pass allowUnbound or --allow-unbound.',
    refused: true,
  });
}
