import { fromHex } from '../../src/bytes/text.ts';
import { decodeOutput, decodeTransaction, updateTransactionInput } from '../../src/chain/transaction.ts';
import { verifyInput } from '../../src/interpreter/verify.ts';

/** What goes wrong with a record of the taproot script assets, in Core's or Elements' edition. */
export function scriptAssetMismatches(record, network) {
  const unsigned = decodeTransaction(record.tx, network);
  const spent = record.prevouts.map((hex) => decodeOutput(hex, network));
  const flags = record.flags.split(',');
  const mismatches = [];
  const check = (side, options, expected) => {
    const { scriptSig, witness } = record[side];
    const change = { scriptSig: fromHex(scriptSig), witness: witness.map(fromHex) };
    const tx = updateTransactionInput(unsigned, record.index, change);
    const { verdict, error } = verifyInput(tx, record.index, spent, network, options);
    if (verdict !== expected) mismatches.push({ comment: record.comment, side, options, verdict, code: error?.code });
  };
  check('success', { flags }, 'valid');
  // A flag only ever adds a rule, and a final spend passes under all that consensus has.
  check(
    'success',
    record.final ? { rules: 'consensus' } : { flags: flags.filter((flag) => flag !== 'TAPROOT') },
    'valid',
  );
  if (record.failure) check('failure', { flags }, 'invalid');
  return mismatches;
}
