import { attempt, TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { parseXOnlyKey } from '../../keys/public-key.ts';
import { analyzeMiniscript } from '../../miniscript/analysis.ts';
import { decodeMiniscript } from '../../miniscript/decode.ts';
import { enforcesTemplates } from '../../miniscript/limits.ts';
import { NO_SIGNATURE } from '../../miniscript/safety.ts';
import { type Instruction, instructionAt } from '../../script/instructions.ts';
import { OP } from '../../script/opcodes.ts';
import { canBeTapscript } from '../../taproot/tapscript.ts';
import { type TapTree, taprootRules } from '../../taproot/tree.ts';

const UNSIGNED = 'It checks no signature, so anyone who knows the tree and meets its conditions can spend.';

/** Elements' OP_CHECKSIGFROMSTACK is not among them: what it checks need not be the transaction. */
const SIGNATURE_CHECKS: readonly number[] = [OP.CHECKSIG, OP.CHECKSIGVERIFY, OP.CHECKSIGADD];

/** For a script that is fit for tapscript, in which each signature check follows the push of its key. */
function keyRisk(script: Uint8Array, { curve }: Network): string | undefined {
  let isSigned = false;
  let previous: Instruction | undefined;
  for (let offset = 0; offset < script.length; offset = previous.end) {
    const instruction = instructionAt(script, offset);
    const key = SIGNATURE_CHECKS.includes(instruction.opcode) ? previous?.data : undefined;
    if (key && attempt(() => parseXOnlyKey(key, curve)) instanceof TapwrightError) {
      return `The key at offset ${previous?.offset} is not a point on the curve, so nobody can sign for it.`;
    }
    isSigned ||= key !== undefined;
    previous = instruction;
  }
  return isSigned ? undefined : UNSIGNED;
}

/** Only in Miniscript can each branch be judged (BIP 379). */
function branchRisk(script: Uint8Array, network: Network): string | undefined {
  const options = { allowUnsafe: true, templates: enforcesTemplates(network) };
  const miniscript = attempt(() => decodeMiniscript(script, 'tapscript', options));
  if (miniscript instanceof TapwrightError) return undefined;
  const { needsSignature, fault } = analyzeMiniscript(miniscript);
  return (needsSignature ? fault : NO_SIGNATURE)?.message;
}

/** How a node could lose or lock up coins, if it shows a way. */
export function nodeRisk(node: TapTree, network: Network): string | undefined {
  if (node.kind === 'branch') return undefined;
  if (node.kind === 'hidden') return 'It is hidden, so it may hold any script. Whoever knows what it holds may spend.';
  if (node.version !== taprootRules(network).leafVersion) {
    return `Leaf version 0x${node.version.toString(16)} is not this network's tapscript, so anyone may be able to spend it.`;
  }
  const { answer, reason } = canBeTapscript(node.script, network);
  if (answer !== 'yes') return reason;
  return keyRisk(node.script, network) ?? branchRisk(node.script, network);
}
