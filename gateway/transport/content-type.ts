export const charsetOf = (type: string | undefined): string | undefined => /charset="?([\w-]+)/i.exec(type ?? '')?.[1];
