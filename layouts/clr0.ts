import { animationLayout } from './wii/animations.js';

export default animationLayout('CLR0', 'colours');
