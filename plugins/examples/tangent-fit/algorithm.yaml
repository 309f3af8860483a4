# mads-pip with directions that follow the constraints. First build the library, as tangent_fit.c says.
extends: mads-pip
plugins: [tangent_fit]
directions: [tangent_fit]
