export const EXAMPLES = [
  {
    title: '2-of-3',
    text: `# Any two of three people can spend.
thresh(2,
  pk(Alice),
  pk(Bob),
  pk(Carol)
)`,
  },
  {
    title: 'Inheritance',
    text: `# The owner spends at any time.
# If the coins lie still, the family can.
or(
  99@pk(Owner),
  and(
    thresh(2, pk(Spouse), pk(Son), pk(Notary)),
    older(180 days)
  ),
  and(pk(Executor), older(1 year))
)`,
  },
  {
    title: 'Decaying multisig',
    text: `# Three signers at first. Each lock
# that opens counts as one of them.
thresh(3,
  pk(Alice),
  pk(Bob),
  pk(Carol),
  older(90 days),
  older(1 year)
)`,
  },
  {
    title: 'HTLC',
    text: `# The receiver claims with a preimage,
# or the sender takes a refund later.
# Put in the hash of your own preimage.
or(
  9@and(
    pk(Receiver),
    hash160(b472a266d0bd89c13706a4132ccfb16f7c3b9fcb)
  ),
  and(pk(Sender), older(144))
)`,
  },
] as const;
