// What the kernel asks of TypeScript. None of it runs user code. ts/kernel/kernel.ts documents each function.

export declare function fillCell(index: i32): i32;
export declare function writeSequel(instruction: i32): i32;
export declare function emptyPage(page: i32): void;
export declare function read(index: i32, from: i32, to: i32, lanes: i32, count: i32): void;
export declare function handOver(message: i32, part: i32, turns: i32, values: i32, count: i32): void;
