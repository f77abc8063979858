// A channel around a cylinder of radius 1. Make the mesh with: gmsh -2 cylinder.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {-3, -3, 0, 11, 6};
Disk(2) = {0, 0, 0, 1};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Physical Curve("cylinder") = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};
Physical Surface("fluid") = {3};
MeshSize{:} = 0.45;
MeshSize{Point In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1}} = 0.07;
