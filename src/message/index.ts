export { type PsbtMessage, psbtMessage } from '../psbt/message.ts';
export { formatSignedMessage, readSignedMessage, type SignedMessage } from './armor.ts';
export type { MessageClaim, MessageFormat } from './claim.ts';
export { createMessagePsbt, type MessagePsbtOptions } from './create.ts';
export { type FinalizeMessageOptions, finalizeMessage } from './finalize.ts';
export { type SignMessageOptions, signMessage } from './sign.ts';
export { type MessageReport, type ProvedCoin, verifyMessage } from './verify.ts';
