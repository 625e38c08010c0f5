import { animationLayout } from './wii/animations.js';

export default animationLayout('CHR0', 'bones');
