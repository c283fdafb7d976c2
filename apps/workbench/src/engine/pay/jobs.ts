export const PAY_JOBS = {
  payExample: async () => (await import('./examples.ts')).payExample,
  walletToPay: async () => (await import('./from-design.ts')).walletToPay,
  draft: async () => (await import('./draft.ts')).draft,
  makePsbt: async () => (await import('./start.ts')).makePsbt,
  takeUp: async () => (await import('./start.ts')).takeUp,
  blindPayment: async () => (await import('./start.ts')).blindPayment,
  review: async () => (await import('./review.ts')).review,
  takeBack: async () => (await import('./replies.ts')).takeBack,
  finish: async () => (await import('./finish.ts')).finish,
  keepPayment: async () => (await import('./keep.ts')).keepPayment,
};
