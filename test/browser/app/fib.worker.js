import { serve } from 'wasm-pgas';
import main from './fib.js';

serve(main);
