// The little that the suite uses of two packages that ship no types.

declare module 'javascript-state-machine' {
  const StateMachine: {
    factory(options: object): new () => { readonly state: string } & Record<string, () => void>;
  };
  export default StateMachine;
}

declare module 'jsdom' {
  export class JSDOM {
    constructor(html?: string);
    readonly window: Window;
    serialize(): string;
  }
}
