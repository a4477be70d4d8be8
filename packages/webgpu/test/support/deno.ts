import main from './suite.ts';

console.log(JSON.stringify(await main(JSON.parse(Deno.args[0]))));
