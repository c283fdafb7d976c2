// Signs and verifies messages for a Bitcoin address, with BIP 322 or the legacy format of BIP 137. A multisig wallet or a
// hardware wallet signs through a PSBT.

export { type PsbtMessage, psbtMessage } from '../psbt/message.ts';
export { formatSignedMessage, readSignedMessage, type SignedMessage } from './armor.ts';
export type { MessageClaim, MessageFormat } from './claim.ts';
export { createMessagePsbt, type MessagePsbtOptions } from './create.ts';
export { type FinalizeMessageOptions, finalizeMessage } from './finalize.ts';
export { type SignMessageOptions, signMessage } from './sign.ts';
export { type MessageReport, type ProvedCoin, verifyMessage } from './verify.ts';
