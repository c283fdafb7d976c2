import { hashEach } from '../bitcoin/sighash-shared.ts';
import { sha256 } from '../bytes/hash.ts';
import { Writer } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { OP_CHECKTEMPLATEVERIFY } from '../script/opcodes.ts';
import type { Subject } from './rules.ts';

/** The template hash of each input. BIP 119 demands that all but the index is hashed only once. */
export function templateHasher({ tx, network }: Pick<Subject, 'tx' | 'network'>): (input: number) => Uint8Array {
  const { version, locktime, inputs, outputs } = tx;
  const start = new Writer().u32(version).u32(locktime);
  if (inputs.some(({ scriptSig }) => scriptSig.length > 0)) {
    start.bytes(hashEach(inputs, (writer, { scriptSig }) => writer.varBytes(scriptSig)));
  }
  start.u32(inputs.length).bytes(hashEach(inputs, (writer, { sequence }) => writer.u32(sequence)));
  start.u32(outputs.length).bytes(hashEach(outputs, (writer, output) => network.chain.writeOutput(writer, output)));
  return (input) => sha256(new Writer().bytes(start.view()).u32(input).view());
}

/**
 * Returns the hash that OP_CHECKTEMPLATEVERIFY (BIP 119) must be given for `tx` to spend at `input`. The hash does not
 * cover any outpoint. On a network that does not enforce BIP 119, the opcode is OP_NOP4 and restricts nothing.
 */
export function templateHash<T extends Transaction>(tx: T, input: number, network: Network<T>): Uint8Array {
  return templateHasher({ tx, network })(input);
}

/** `<hash> OP_CHECKTEMPLATEVERIFY` as an output's script, which BIP 119 makes standard. */
export function isBareTemplate(script: Uint8Array): boolean {
  return script.length === 34 && script[0] === 32 && script[33] === OP_CHECKTEMPLATEVERIFY;
}
