import { equalBytes } from '../../bytes/bytes.ts';
import { toHex } from '../../bytes/text.ts';
import { OP_CHECKTEMPLATEVERIFY } from '../../script/opcodes.ts';
import { fault } from '../fault.ts';
import type { Handlers } from '../rules.ts';
import { templateHasher } from '../template-hash.ts';
import { upgradableNop } from './control.ts';

/** BIP 119. Without its flag, or on an item of another length than 32, it is still OP_NOP4. */
export const templateHandlers: Handlers = {
  [OP_CHECKTEMPLATEVERIFY](machine) {
    if (!machine.has('CHECKTEMPLATEVERIFY') || machine.item(1).length !== 32) {
      upgradableNop(machine);
      return;
    }
    const hash = machine.context.shared(templateHasher)(machine.spend.index);
    if (!equalBytes(hash, machine.item(1))) throw fault('TEMPLATE_MISMATCH', `Its template hash is ${toHex(hash)}.`);
  },
};
