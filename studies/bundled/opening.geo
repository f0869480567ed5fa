// The mesh of the study "opening", in mm:  gmsh -2 opening.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {-100, 0, 0, 4200, 500};
Disk(2) = {1100, 270, 0, 260, 110};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Rectangle(4) = {-100, 40, 0, 4200, 20};  // the bars' band
Point(101) = {100, 0, 0};  Point(102) = {3900, 0, 0};
Point(103) = {1910, 500, 0};  Point(104) = {2090, 500, 0};
BooleanFragments{Surface{3, 4}; Point{101:104}; Delete;}{}

band() = Surface In BoundingBox{-101, 39, -1, 4101, 61, 1};
rest() = Surface{:};
rest() -= {band()};
Physical Surface("steel") = {band()};
Physical Surface("concrete") = {rest()};
Physical Curve("supports") = {Curve In BoundingBox{-101, -1, -1, 101, 1, 1}, Curve In BoundingBox{3899, -1, -1, 4101, 1, 1}};
Physical Curve("load") = {Curve In BoundingBox{1909, 499, -1, 2091, 501, 1}};
Physical Curve("exposed") = {Curve In BoundingBox{-101, -1, -1, 4101, 1, 1}};

Mesh.MeshSizeMax = 110;
Mesh.MeshSizeFromCurvature = 10;
MeshSize{103, 104} = 45;
