// What the kernel asks of TypeScript. None of it runs user code. ts/kernel/kernel.ts documents each function.

export declare function fillCell(index: i32): i32;
export declare function writeSequel(instruction: i32): i32;
export declare function emptyPage(page: i32): void;
